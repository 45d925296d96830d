#pragma once

/** @file
 * Large deformations, on the undeformed mesh. F = I + grad u, and J = det F. */

#include <trunkfe/physics/solid.h>

#include <deal.II/base/symmetric_tensor.h>

namespace trunkfe::physics
{
  /** The deformation gradient F = I + grad u. */
  template <int dim, typename Number>
  dealii::Tensor<2, dim, Number>
  deformation_gradient(dealii::Tensor<2, dim, Number> grad_u)
  {
    for (unsigned int d = 0; d < dim; ++d)
      grad_u[d][d] += 1;
    return grad_u;
  }

  /** The matrix of cofactors, det(A) A^-T, computed without a division. */
  template <int dim, typename Number>
  dealii::Tensor<2, dim, Number>
  cofactors(const dealii::Tensor<2, dim, Number> &A)
  {
    dealii::Tensor<2, dim, Number> result;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = 0; j < dim; ++j)
        if constexpr (dim == 2)
          result[i][j] = i == j ? A[1 - i][1 - j] : -A[1 - i][1 - j];
        else
          result[i][j] = A[(i + 1) % 3][(j + 1) % 3] * A[(i + 2) % 3][(j + 2) % 3] -
                         A[(i + 1) % 3][(j + 2) % 3] * A[(i + 2) % 3][(j + 1) % 3];
    return result;
  }

  /**
   * The compressible neo-Hookean solid (Bonet and Wood 2008), in 3D or plane strain. Its energy per
   * undeformed volume is mu / 2 (F : F - dim) - mu ln J + lambda / 2 (ln J)^2, which for small
   * strains is Elasticity's. Where J <= 0 the residual is not finite.
   */
  template <int dim>
  struct NeoHooke : Solid<dim>
  {
    NeoHooke(const Coefficient<dim> &young,
             const Coefficient<dim> &poisson,
             const std::array<Coefficient<dim>, dim> &body_force = {})
      : Solid<dim>(young, poisson, body_force, Plane::strain)
    {
    }

    template <typename Point>
    void
    operator()(Point &p) const
    {
      // Everything is written in H, as adding I first would round away a strain of 1e-10.
      const auto &lambda = p.data[0], &mu = p.data[1];
      const auto &H = p.grad_u;
      const auto excess = dim == 2 ? determinant(H) : determinant(H) + trace(cofactors(H));
      const auto dilation = trace(H) + excess, log_J = log1p(dilation);
      auto kirchhoff = mu * (H + transpose(H) + H * transpose(H));
      for (unsigned int d = 0; d < dim; ++d)
        {
          kirchhoff[d][d] += lambda * log_J;
          p.f0[d] = -p.data[2 + d];
        }
      p.f1 = kirchhoff * cofactors(deformation_gradient(H)) * (1 / (1 + dilation));
      p.energy = mu * (scalar_product(H, H) / 2 + (trace(H) - log_J)) + lambda * log_J * log_J / 2;
    }

    /** Cauchy's stress, in all three directions. */
    dealii::SymmetricTensor<2, 3>
    stress(dealii::types::material_id region,
           const dealii::Point<dim> &x,
           const dealii::Tensor<2, dim> &grad_u) const;
  };

  /** A pressure on the deformed surface, which turns with it. Its Jacobian is not symmetric. */
  template <int dim>
  struct FollowerPressure
  {
    static constexpr unsigned int n_components = dim;
    std::array<Coefficient<dim>, 1> data;

    template <typename Point>
    void
    operator()(Point &p) const
    {
      p.f0 = p.data[0] * (cofactors(deformation_gradient(p.grad_u)) * p.normal);
    }
  };
} // namespace trunkfe::physics
