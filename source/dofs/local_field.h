#pragma once

// A field on one cell, as coefficients of the reference functions: without signs.

#include <trunkfe/dofs/arguments.h>

#include "fe/element_layout.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <map>

namespace trunkfe::internal
{
  template <int dim, typename Cell>
  std::vector<double>
  read_cell(const Cell &cell, const Layouts<dim> &layouts, const VectorReader &vector)
  {
    const ElementLayout<dim> &layout = layouts[cell->active_fe_index()];
    std::vector<Dof> dofs(layout.odd.size());
    cell->get_dof_indices(dofs);
    std::vector<double> coefficients(dofs.size());
    std::transform(dofs.begin(), dofs.end(), coefficients.begin(), std::cref(vector.get));
    layout.apply_signs(*cell, coefficients.data());
    return coefficients;
  }

  template <int dim, typename Cell>
  void
  write_cell(const Cell &cell,
             const Layouts<dim> &layouts,
             std::vector<double> coefficients,
             const VectorWriter &vector,
             const dealii::ComponentMask &mask = {})
  {
    const ElementLayout<dim> &layout = layouts[cell->active_fe_index()];
    std::vector<Dof> dofs(layout.odd.size());
    cell->get_dof_indices(dofs);
    layout.apply_signs(*cell, coefficients.data());
    for (unsigned int c = 0; c < layout.components.size(); ++c)
      if (mask[c])
        for (const unsigned int i : layout.components[c].dofs)
          vector.set(dofs[i], coefficients[i]);
  }

  /** Changes the element of a local field, one component at a time. */
  template <int dim, int spacedim>
  class ElementChange
  {
    using Elements = dealii::hp::FECollection<dim, spacedim>;

  public:
    ElementChange(const Elements &sources, const Elements &targets)
      : source_layouts(layouts_of(sources))
      , target_layouts(layouts_of(targets))
      , sources(sources)
      , targets(targets)
    {
      check_size(targets.n_components(), sources.n_components(),
                 "The target's number of components");
      for (const Elements *elements : {&sources, &targets})
        for (unsigned int f = 0; f < elements->size(); ++f)
          AssertThrow(
            (*elements)[f].is_primitive(),
            dealii::ExcMessage("TrunkFE transfers scalar elements and systems of them, but not " +
                               (*elements)[f].get_name() + "."));
    }

    std::vector<double>
    operator()(const unsigned int source,
               const std::vector<double> &coefficients,
               const unsigned int target)
    {
      if (&sources[source] == &targets[target])
        return coefficients;
      std::vector<double> result(targets[target].n_dofs_per_cell());
      for (unsigned int c = 0; c < sources.n_components(); ++c)
        {
          const auto &from = source_layouts[source].components[c],
                     &to = target_layouts[target].components[c];
          if (from.dofs.empty() || to.dofs.empty())
            continue;
          const auto &source_base = base_of(sources[source], c),
                     &target_base = base_of(targets[target], c);
          auto &matrix = matrices[{&source_base, &target_base}];
          if (matrix.m() == 0)
            {
              matrix.reinit(to.dofs.size(), from.dofs.size());
              if (source_base.get_name() == target_base.get_name())
                matrix = dealii::IdentityMatrix(to.dofs.size());
              else if (to.family == Family::trunk)
                target_base.get_interpolation_matrix(source_base, matrix);
              else
                matrix = interpolation_matrix(target_base, source_base);
            }
          for (unsigned int i = 0; i < to.dofs.size(); ++i)
            for (unsigned int j = 0; j < from.dofs.size(); ++j)
              result[to.dofs[i]] += matrix(i, j) * coefficients[from.dofs[j]];
        }
      return result;
    }

    const Layouts<dim> source_layouts, target_layouts;

  private:
    const Elements &sources, &targets;
    std::map<std::pair<const void *, const void *>, dealii::FullMatrix<double>> matrices;
  };

  template <int dim, int spacedim>
  auto
  owned_cells(const dealii::DoFHandler<dim, spacedim> &dof_handler)
  {
    std::vector<typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator> cells;
    cells.reserve(dof_handler.get_triangulation().n_active_cells());
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        cells.push_back(cell);
    return cells;
  }

  /** This rank's cells, highest degree first. Where cells of two degrees share an unknown, the
   * lower degree then writes last, and it is the one that the shared edge or face has. */
  template <int dim, int spacedim>
  auto
  cells_by_falling_degree(const dealii::DoFHandler<dim, spacedim> &dof_handler)
  {
    auto cells = owned_cells(dof_handler);
    if (dof_handler.get_fe_collection().size() > 1)
      std::stable_sort(cells.begin(), cells.end(), [](const auto &a, const auto &b) {
        return a->get_fe().degree > b->get_fe().degree;
      });
    return cells;
  }
} // namespace trunkfe::internal
