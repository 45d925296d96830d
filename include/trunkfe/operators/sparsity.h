#pragma once

/** @file
 * Sparsity patterns, written straight into a SparsityPattern. They work with any element. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_pattern.h>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    /** Calls fill(pattern), but sizes and compresses a SparsityPattern itself. */
    template <typename PatternType, typename Fill>
    void
    fill_pattern(PatternType &pattern, const Dof n_rows, const Dof n_columns, const Fill &fill)
    {
      if constexpr (std::is_same_v<PatternType, dealii::SparsityPattern>)
        {
          dealii::DynamicSparsityPattern entries(n_rows, n_columns);
          fill(entries);
          pattern.copy_from(entries);
        }
      else
        {
          check_size(pattern.n_rows(), n_rows, "The pattern's number of rows");
          check_size(pattern.n_cols(), n_columns, "The pattern's number of columns");
          fill(pattern);
        }
    }
  } // namespace internal
  /** @endcond */

  /** Gives the entries of DoFTools::make_sparsity_pattern. It sizes and compresses `pattern`
   * itself. */
  template <int dim, int spacedim>
  void
  make_sparsity_pattern(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    dealii::SparsityPattern &pattern,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>(),
    bool keep_constrained_dofs = true);

  /** For other numbers, or other kinds of pattern, which the caller sizes, this calls deal.II. */
  template <int dim, int spacedim, typename PatternType, typename Number = double>
  void
  make_sparsity_pattern(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    PatternType &pattern,
    const dealii::AffineConstraints<Number> &constraints = dealii::AffineConstraints<Number>(),
    const bool keep_constrained_dofs = true,
    const dealii::types::subdomain_id subdomain_id = dealii::numbers::invalid_subdomain_id)
  {
    internal::fill_pattern(pattern, dof_handler.n_dofs(), dof_handler.n_dofs(), [&](auto &entries) {
      dealii::DoFTools::make_sparsity_pattern(dof_handler, entries, constraints,
                                              keep_constrained_dofs, subdomain_id);
    });
  }

  /** The same with a table of the components that couple. */
  template <int dim, int spacedim, typename PatternType, typename Number = double>
  void
  make_sparsity_pattern(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const dealii::Table<2, dealii::DoFTools::Coupling> &coupling,
    PatternType &pattern,
    const dealii::AffineConstraints<Number> &constraints = dealii::AffineConstraints<Number>(),
    const bool keep_constrained_dofs = true,
    const dealii::types::subdomain_id subdomain_id = dealii::numbers::invalid_subdomain_id)
  {
    for (const auto size : {coupling.n_rows(), coupling.n_cols()})
      internal::check_size(size, dof_handler.get_fe_collection().n_components(),
                           "The coupling table's size");
    internal::fill_pattern(pattern, dof_handler.n_dofs(), dof_handler.n_dofs(), [&](auto &entries) {
      dealii::DoFTools::make_sparsity_pattern(dof_handler, coupling, entries, constraints,
                                              keep_constrained_dofs, subdomain_id);
    });
  }

  /** The same for a matrix between two spaces. */
  template <int dim, int spacedim, typename PatternType>
  void
  make_sparsity_pattern(const dealii::DoFHandler<dim, spacedim> &dof_row,
                        const dealii::DoFHandler<dim, spacedim> &dof_col,
                        PatternType &pattern)
  {
    internal::fill_pattern(pattern, dof_row.n_dofs(), dof_col.n_dofs(), [&](auto &entries) {
      dealii::DoFTools::make_sparsity_pattern(dof_row, dof_col, entries);
    });
  }

  /**
   * Leaves out the entries that are zero in the mass and Laplace matrices of rectangles and boxes,
   * and those between components. Other cells keep all entries within a component.
   *
   * It is meant for create_mass_matrix() and create_laplace_matrix() with coefficients that are
   * constant on each cell and at least p + 1 Gauss points. They throw if an entry is missing.
   */
  template <int dim, int spacedim>
  void
  make_box_sparsity_pattern(
    const MappingArgument<dim, spacedim> &mapping,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    dealii::SparsityPattern &pattern,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>(),
    bool keep_constrained_dofs = true);

  /** The same with the linear mapping. */
  template <int dim, int spacedim>
  void
  make_box_sparsity_pattern(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    dealii::SparsityPattern &pattern,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>(),
    const bool keep_constrained_dofs = true)
  {
    trunkfe::make_box_sparsity_pattern(internal::linear_mapping(dof_handler), dof_handler, pattern,
                                       constraints, keep_constrained_dofs);
  }
} // namespace trunkfe
