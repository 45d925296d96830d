#pragma once

/** @file
 * Linear elasticity. */

#include <trunkfe/physics/solid.h>

#include <deal.II/base/symmetric_tensor.h>

namespace trunkfe::physics
{
  /** -div sigma = body force, with sigma = lambda tr(eps) I + 2 mu eps. */
  template <int dim>
  struct Elasticity : Solid<dim>
  {
    Elasticity(const Coefficient<dim> &young,
               const Coefficient<dim> &poisson,
               const std::array<Coefficient<dim>, dim> &body_force = {},
               const Plane plane = Plane::strain)
      : Solid<dim>(young, poisson, body_force, plane)
    {
    }

    template <typename Point>
    void
    operator()(Point &p) const
    {
      const auto &lambda = p.data[0], &mu = p.data[1];
      p.f1 = mu * (p.grad_u + transpose(p.grad_u));
      for (unsigned int d = 0; d < dim; ++d)
        {
          p.f1[d][d] += lambda * trace(p.grad_u);
          p.f0[d] = -p.data[2 + d];
        }
      p.energy = scalar_product(p.f1, p.grad_u) / 2;
    }

    /** The stress in all three directions, whatever the model. */
    dealii::SymmetricTensor<2, 3>
    stress(dealii::types::material_id region,
           const dealii::Point<dim> &x,
           const dealii::Tensor<2, dim> &grad_u) const;
  };
} // namespace trunkfe::physics
