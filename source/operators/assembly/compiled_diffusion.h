#pragma once

#include <trunkfe/operators/weak_form.h>

namespace trunkfe::internal
{
  /** physics::Diffusion for the matrices, without the loops of the product. */
  template <int dim>
  Term<dim>
  compiled_diffusion(const physics::Coefficient<dim> &a, const physics::Coefficient<dim> &nu);

  /** The same with them. */
  template <int dim>
  WeakForm<dim>
  diffusion_form(const physics::Coefficient<dim> &a, const physics::Coefficient<dim> &nu);
} // namespace trunkfe::internal
