#include <trunkfe/operators/static_condensation.h>

#include "dofs/local_field.h"
#include "dofs/ownership.h"
#include "fe/instantiate.h"

#include <unordered_set>

namespace trunkfe
{
  using namespace dealii;

  namespace
  {
    /** A block whose condition number is above this leaves under two digits, and counts as
     * singular. */
    constexpr double singular_condition = 1e14;
  } // namespace

  template <int dim, int spacedim>
  StaticCondensation<dim, spacedim>::StaticCondensation(
    const DoFHandler<dim, spacedim> &dof_handler, const AffineConstraints<double> &constraints)
    : dof_handler(dof_handler)
    , interiors(dof_handler.get_triangulation().n_active_cells())
  {
    using namespace internal;
    check_space(dof_handler);
    copy_rows(constraints, dof_handler.locally_owned_dofs(), all_constraints);
    std::unordered_set<Dof> involved;
    for (const auto &line : constraints.get_lines())
      {
        involved.insert(line.index);
        for (const auto &entry : line.entries)
          involved.insert(entry.first);
      }

    std::vector<Dof> dofs;
    for (const auto &cell : owned_cells(dof_handler))
      {
        const auto &fe = cell->get_fe();
        dofs.resize(fe.n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        // The unknowns of a discontinuous element count as interior, but couple to the neighbors
        // or have a zero diagonal block, so they stay.
        const unsigned int first_interior = dofs.size() - fe.template n_dofs_per_object<dim>();
        Interior &interior = interiors[cell->active_cell_index()];
        for (unsigned int i = 0; i < dofs.size(); ++i)
          if (i >= first_interior && involved.count(dofs[i]) == 0 &&
              fe.base_element(fe.system_to_base_index(i).first.first).n_dofs_per_face(0) > 0)
            {
              interior.eliminated.push_back(i);
              all_constraints.add_line(dofs[i]);
            }
          else
            interior.kept.push_back(i);
      }
    all_constraints.close();
  }

  template <int dim, int spacedim>
  const AffineConstraints<double> &
  StaticCondensation<dim, spacedim>::constraints() const
  {
    return all_constraints;
  }

  template <int dim, int spacedim>
  types::global_dof_index
  StaticCondensation<dim, spacedim>::n_eliminated() const
  {
    types::global_dof_index count = 0;
    for (const Interior &interior : interiors)
      count += interior.eliminated.size();
    return count;
  }

  template <int dim, int spacedim>
  void
  StaticCondensation<dim, spacedim>::condense(const Cell &cell,
                                              FullMatrix<double> &cell_matrix,
                                              Vector<double> &cell_rhs)
  {
    auto &[eliminated, kept, solved] = interiors.at(cell->active_cell_index());
    const unsigned int n = eliminated.size(), m = kept.size();
    internal::check_size(cell_matrix.m(), n + m, "The cell matrix's number of rows");
    internal::check_size(cell_matrix.n(), n + m, "The cell matrix's number of columns");
    internal::check_size(cell_rhs.size(), n + m, "The cell vector's size");
    if (n == 0)
      return;

    internal::Matrix block(n, n);
    FullMatrix<double> right(n, m + 1), left(m, n), inverse(n, n), update(m, m + 1);
    for (unsigned int i = 0; i < n; ++i)
      {
        for (unsigned int j = 0; j < n; ++j)
          block(i, j) = cell_matrix(eliminated[i], eliminated[j]);
        for (unsigned int k = 0; k < m; ++k)
          {
            right(i, k) = std::exchange(cell_matrix(eliminated[i], kept[k]), 0.);
            left(k, i) = std::exchange(cell_matrix(kept[k], eliminated[i]), 0.);
          }
        right(i, m) = std::exchange(cell_rhs[eliminated[i]], 0.);
      }
    inverse.fill(internal::inverse(block).values.data());
    double condition = 0;
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        condition += std::abs(block(i, j) * inverse(j, i));
    AssertThrow(condition < singular_condition,
                ExcMessage("The interior block of cell " + cell->id().to_string() +
                           " is singular, so it cannot be condensed."));

    solved.reinit(n, m + 1);
    inverse.mmult(solved, right);
    left.mmult(update, solved);
    for (unsigned int k = 0; k < m; ++k)
      {
        for (unsigned int l = 0; l < m; ++l)
          cell_matrix(kept[k], kept[l]) -= update(k, l);
        cell_rhs[kept[k]] -= update(k, m);
      }
  }

  template <int dim, int spacedim>
  void
  StaticCondensation<dim, spacedim>::recover(const internal::VectorReader &skeleton,
                                             const internal::VectorWriter &solution) const
  {
    internal::check_size(skeleton.size, dof_handler.n_dofs(), "The vector's size");
    internal::check_size(solution.size, dof_handler.n_dofs(), "The solution's size");
    std::vector<internal::Dof> dofs;
    std::vector<std::pair<internal::Dof, double>> results;
    std::vector<double> known;
    for (const auto &cell : internal::owned_cells(dof_handler))
      if (const auto &[eliminated, kept, solved] = interiors[cell->active_cell_index()];
          !eliminated.empty())
        {
          AssertThrow(solved.m() > 0,
                      ExcMessage("Cell " + cell->id().to_string() + " was never condensed."));
          dofs.resize(eliminated.size() + kept.size());
          cell->get_dof_indices(dofs);
          known.clear();
          for (const unsigned int k : kept)
            known.push_back(skeleton.get(dofs[k]));
          for (unsigned int i = 0; i < eliminated.size(); ++i)
            results.emplace_back(dofs[eliminated[i]],
                                 solved(i, kept.size()) - std::inner_product(known.begin(),
                                                                             known.end(),
                                                                             &solved(i, 0), 0.));
        }
    for (const auto &[dof, value] : results)
      solution.set(dof, value);
    solution.finish();
  }

#define INSTANTIATE(dim, spacedim) template class StaticCondensation<dim, spacedim>;
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe
