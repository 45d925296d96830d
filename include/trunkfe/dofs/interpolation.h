#pragma once

/** @file
 * Interpolation of functions, and between elements on one mesh. Any of deal.II's real vector types
 * will do. With hanging nodes or mixed degrees, call AffineConstraints::distribute afterwards. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/affine_constraints.h>

namespace trunkfe
{
  /**
   * Replaces VectorTools::interpolate. Functions in the element's space are reproduced exactly.
   * Components outside `component_mask` keep their values.
   */
  template <int dim, int spacedim>
  void
  interpolate(const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
              const dealii::DoFHandler<dim, spacedim> &dof_handler,
              const dealii::Function<spacedim> &function,
              const internal::VectorWriter &vector,
              const dealii::ComponentMask &component_mask = {});

  /** The same with the linear mapping. */
  template <int dim, int spacedim>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof_handler,
              const dealii::Function<spacedim> &function,
              const internal::VectorWriter &vector,
              const dealii::ComponentMask &component_mask = {})
  {
    trunkfe::interpolate(internal::linear_mapping(dof_handler), dof_handler, function, vector,
                         component_mask);
  }

  /**
   * Replaces FETools::interpolate: carries the field `u1` to another element on the same mesh, for
   * example to or from FE_Q or to another degree. Under MPI `u1` needs its ghost entries.
   */
  template <int dim, int spacedim>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof1,
              const internal::VectorReader &u1,
              const dealii::DoFHandler<dim, spacedim> &dof2,
              const internal::VectorWriter &u2);

  /** The same, followed by `constraints.distribute(u2)`. */
  template <int dim, int spacedim, typename VectorType>
  void
  interpolate(const dealii::DoFHandler<dim, spacedim> &dof1,
              const internal::VectorReader &u1,
              const dealii::DoFHandler<dim, spacedim> &dof2,
              const dealii::AffineConstraints<double> &constraints,
              VectorType &u2)
  {
    trunkfe::interpolate(dof1, u1, dof2, u2);
    constraints.distribute(u2);
  }
} // namespace trunkfe
