#pragma once

// A linear map that is a sum over cells, kept as batches for the vector kernels.

#include "operators/cells/dof_table.h"
#include "operators/cells/small_rows.h"
#include "operators/kernels/kernels.h"

#include <deal.II/lac/la_parallel_vector.h>

namespace trunkfe::internal
{
  template <typename Number>
  using LocalVector = dealii::LinearAlgebra::distributed::Vector<Number>;

  /** `matrix`, given in the element's order for one component after the other, in the basis of even
   * and odd functions. Entries that cancel there to `noise` times their terms are dropped. */
  template <typename Number>
  SparseBlock<Number>
  make_block(const SmallRows &matrix, const ModeLines &lines, double noise);

  /** Gives a batch its unknowns. A tag is a cell of the table times `groups`, plus which of its
   * groups of `n_components` components is meant. */
  template <typename Number, int dim, int spacedim>
  void
  attach_unknowns(const DofTable<dim, spacedim> &table,
                  const ModeLines &lines,
                  const unsigned int n_components,
                  const unsigned int groups,
                  const unsigned int lanes,
                  Batch<Number> &batch)
  {
    const unsigned int n_modes = lines.order.size();
    batch.indices.resize(std::size_t{n_components} * n_modes * lanes);
    for (unsigned int lane = 0; lane < batch.tags.size(); ++lane)
      {
        const unsigned int tag = batch.tags[lane], cell = tag / groups;
        const ElementLayout<dim> &layout = table.layout_of(cell);
        const std::uint32_t *const indices = table.indices_of(cell);
        const Reversals reversed = table.reversed[cell];
        for (std::uint32_t c = 0, slot = lane; c < n_components; ++c)
          for (unsigned int m = 0; m < n_modes; ++m, slot += lanes)
            {
              const unsigned int i =
                layout.components[tag % groups * n_components + c].dofs[lines.order[m]];
              batch.indices[slot] = indices[i];
              const auto *line = table.line(indices[i]);
              if (line != nullptr)
                batch.masked.push_back(slot);
              if (reversed != 0 && is_negative(layout.odd[i], reversed))
                batch.negated.push_back(slot);
              if (line != nullptr)
                for (const auto &[master, weight] : line->masters)
                  batch.links.push_back({slot, master, static_cast<Number>(weight)});
            }
      }
  }

  template <typename Number>
  struct CellLoop
  {
    /** More to add for one chunk: takes the phase, the task, the source and the target. */
    using Addition = std::function<void(unsigned int, unsigned int, const Number *, Number *)>;

    /** Adds the product to `target`, whose ghost entries must be zero. */
    void
    add_product(const Pass &pass,
                const LocalVector<Number> &source,
                LocalVector<Number> &target,
                const Addition &addition = nullptr) const;

    /** The bytes that a product reads. */
    std::size_t
    memory_consumption() const;

    const Kernels *kernels = &internal::kernels();
    Form<Number> form;
    ByChunk<Batch<Number>> batches;

    /** Keeps alive what the form and the batches point to. */
    std::vector<std::shared_ptr<const void>> shared;
  };
} // namespace trunkfe::internal
