#pragma once

// What the searches for floating pieces and for rigid motions share.

#include "dofs/local_field.h"
#include "dofs/ownership.h"

#include <boost/pending/disjoint_sets.hpp>

namespace trunkfe::internal
{
  /** The pieces of a mesh, which share no face with each other. Every rank has the coarse mesh, and
   * so finds the same pieces. */
  template <int dim>
  struct MeshPieces
  {
    explicit MeshPieces(const dealii::Triangulation<dim> &triangulation)
      : of_coarse_cell(triangulation.n_cells(0))
    {
      boost::disjoint_sets_with_storage<> sets(triangulation.n_cells(0));
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        for (const unsigned int f : cell->face_indices())
          if (!cell->at_boundary(f))
            sets.union_set(cell->index(), cell->neighbor_index(f));
      std::map<int, unsigned int> numbers;
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        {
          const unsigned int piece = of_coarse_cell[cell->index()] =
            numbers.try_emplace(sets.find_set(cell->index()), numbers.size()).first->second;
          if (piece == boxes.size())
            boxes.push_back(cell->bounding_box());
          boxes[piece].merge_with(cell->bounding_box());
        }
    }

    unsigned int
    of(typename dealii::Triangulation<dim>::cell_iterator cell) const
    {
      while (cell->level() > 0)
        cell = cell->parent();
      return of_coarse_cell[cell->index()];
    }

    double
    size(const unsigned int piece) const
    {
      const auto &[low, high] = boxes[piece].get_boundary_points();
      return low.distance(high);
    }

    std::vector<unsigned int> of_coarse_cell;
    std::vector<dealii::BoundingBox<dim>> boxes;
  };

  /** Calls visit(cell, dofs, shares) for each constraint on this rank's cells that holds one
   * mode in some direction: it fixes a component, or ties it to the mode's other components. A
   * share is a shape function and its weight. */
  template <int dim, typename Visit>
  void
  for_each_held(const dealii::DoFHandler<dim> &dof_handler,
                const dealii::AffineConstraints<double> &constraints,
                const Visit &visit)
  {
    std::vector<Dof> dofs;
    std::vector<std::pair<unsigned int, double>> shares;
    for (const auto &cell : owned_cells(dof_handler))
      {
        const dealii::FiniteElement<dim> &fe = cell->get_fe();
        dofs.resize(fe.n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          if (is_constrained(constraints, dofs[i]))
            if (const auto &entries = *constraints.get_constraint_entries(dofs[i]);
                entries.size() < fe.n_components())
              {
                shares = {{i, 1.}};
                for (const auto &[master, weight] : entries)
                  if (const unsigned int j =
                        std::find(dofs.begin(), dofs.end(), master) - dofs.begin();
                      j < dofs.size() && fe.system_to_component_index(j).second ==
                                           fe.system_to_component_index(i).second)
                    shares.emplace_back(j, -weight);
                if (shares.size() == entries.size() + 1)
                  visit(cell, dofs, shares);
              }
      }
  }
} // namespace trunkfe::internal
