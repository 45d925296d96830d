#pragma once

#include "fe/element_layout.h"
#include "operators/cells/threads.h"

#include <deal.II/base/partitioner.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace trunkfe::internal
{
  /** The unknowns of this rank's cells and their constraints, as entries of a local vector: first
   * the owned unknowns, then the ghosts. */
  template <int dim, int spacedim = dim>
  struct DofTable
  {
    DofTable(const dealii::DoFHandler<dim, spacedim> &dof_handler,
             const dealii::AffineConstraints<double> &constraints);

    struct Line
    {
      std::uint32_t index;
      std::vector<std::pair<std::uint32_t, double>> masters;
      double inhomogeneity;
    };

    /** Null for a free unknown. */
    const Line *
    line(const std::uint32_t index) const
    {
      return is_constrained[index] ? &*std::lower_bound(lines.begin(), lines.end(), index,
                                                        [](const Line &a, const std::uint32_t i) {
                                                          return a.index < i;
                                                        }) :
                                     nullptr;
    }

    const std::uint32_t *
    indices_of(const unsigned int cell) const
    {
      return indices.data() + starts[cell];
    }

    const ElementLayout<dim> &
    layout_of(const unsigned int cell) const
    {
      return layouts[cells[cell]->active_fe_index()];
    }

    /** Calls visit(index, weight) for the free unknowns that make up reference coefficient i. */
    template <typename Visit>
    void
    for_each_master(const unsigned int cell, const unsigned int i, const Visit &visit) const
    {
      const double sign =
        reversed[cell] != 0 && is_negative(layout_of(cell).odd[i], reversed[cell]) ? -1 : 1;
      if (const Line *constraint = line(indices_of(cell)[i]))
        for (const auto &[master, weight] : constraint->masters)
          visit(master, sign * weight);
      else
        visit(indices_of(cell)[i], sign);
    }

    /** Runs work(chunk) for every chunk, such that no two threads write to one unknown. */
    template <typename Work>
    void
    for_each_chunk(const Work &work) const
    {
      for (const auto &chunks : schedule)
        for_each_task(chunks.size(), [&](const unsigned int task) { work(chunks[task]); });
    }

    Layouts<dim> layouts;
    std::vector<typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator> cells;
    std::vector<Reversals> reversed;
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
    std::uint32_t n_owned;
    std::vector<bool> is_constrained;

    /** Sorted by index. */
    std::vector<Line> lines;
    Schedule schedule;

  private:
    std::vector<std::size_t> starts;
    std::vector<std::uint32_t> indices;
  };
} // namespace trunkfe::internal
