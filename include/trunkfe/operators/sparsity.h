#pragma once

/** @file
 * Sparsity patterns, written straight into a SparsityPattern. They work with any element. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/sparsity_pattern.h>

namespace trunkfe
{
  /** Gives the entries of DoFTools::make_sparsity_pattern. It sizes and compresses `pattern`
   * itself. */
  template <int dim, int spacedim>
  void
  make_sparsity_pattern(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    dealii::SparsityPattern &pattern,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>(),
    bool keep_constrained_dofs = true);

  /** For the other kinds of pattern, which the caller sizes, this calls deal.II. */
  template <int dim, int spacedim, typename PatternType>
  void
  make_sparsity_pattern(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    PatternType &pattern,
    const dealii::AffineConstraints<double> &constraints = dealii::AffineConstraints<double>(),
    const bool keep_constrained_dofs = true,
    const dealii::types::subdomain_id subdomain_id = dealii::numbers::invalid_subdomain_id)
  {
    dealii::DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints,
                                            keep_constrained_dofs, subdomain_id);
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
    const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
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
