#pragma once

/** @file
 * Diffusion with a reaction, and its boundary term. */

#include <trunkfe/physics/point.h>

namespace trunkfe::physics
{
  /** -div(a grad u) + nu u = f. */
  template <int dim>
  struct Diffusion
  {
    static constexpr unsigned int n_components = 1;

    explicit Diffusion(const Coefficient<dim> &a = 1.,
                       const Coefficient<dim> &nu = 0.,
                       const Coefficient<dim> &f = 0.)
      : data{{a, nu, f}}
    {
    }

    template <typename Point>
    void
    operator()(Point &p) const
    {
      const auto &[a, nu, f] = p.data;
      p.f0 = nu * p.u - f;
      p.f1 = a * p.grad_u;
    }

    std::array<Coefficient<dim>, 3> data;
  };

  /** The boundary condition a du/dn = g - h u: Neumann's, or with h Robin's. */
  template <int dim>
  struct Flux
  {
    static constexpr unsigned int n_components = 1;

    explicit Flux(const Coefficient<dim> &g, const Coefficient<dim> &h = 0.)
      : data{{g, h}}
    {
    }

    template <typename Point>
    void
    operator()(Point &p) const
    {
      const auto &[g, h] = p.data;
      p.f0 = h * p.u - g;
    }

    std::array<Coefficient<dim>, 2> data;
  };
} // namespace trunkfe::physics
