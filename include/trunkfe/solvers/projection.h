#pragma once

/** @file
 * The L2 projection. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace trunkfe
{
  /**
   * Replaces VectorTools::project, under MPI too. The result satisfies `constraints`. Throws if the
   * solver does not converge, which a quadrature with fewer than p + 1 points can cause.
   *
   * `project_to_boundary_first` fixes the boundary to the L2 projection there; like deal.II's, it
   * needs a serial mesh.
   */
  template <int dim, int spacedim>
  void
  project(const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
          const dealii::DoFHandler<dim, spacedim> &dof_handler,
          const dealii::AffineConstraints<double> &constraints,
          const internal::Given<internal::Quadratures<dim>> &quadrature,
          const dealii::Function<spacedim> &function,
          const internal::VectorWriter &vector,
          bool enforce_zero_boundary = false,
          const internal::Given<internal::Quadratures<dim - 1>> &q_boundary =
            dealii::Quadrature<dim - 1>(),
          bool project_to_boundary_first = false);

  /** The same with the linear mapping. */
  template <int dim, int spacedim>
  void
  project(const dealii::DoFHandler<dim, spacedim> &dof_handler,
          const dealii::AffineConstraints<double> &constraints,
          const internal::Given<internal::Quadratures<dim>> &quadrature,
          const dealii::Function<spacedim> &function,
          const internal::VectorWriter &vector,
          const bool enforce_zero_boundary = false,
          const internal::Given<internal::Quadratures<dim - 1>> &q_boundary =
            dealii::Quadrature<dim - 1>(),
          const bool project_to_boundary_first = false)
  {
    trunkfe::project(internal::linear_mapping(dof_handler), dof_handler, constraints, quadrature,
                     function, vector, enforce_zero_boundary, q_boundary,
                     project_to_boundary_first);
  }
} // namespace trunkfe
