#pragma once

/** @file
 * What the solids share: the isotropic material, and the loads on a surface. */

#include <trunkfe/physics/point.h>

namespace trunkfe::physics
{
  /** What a 2D model assumes of the third direction. */
  enum class Plane
  {
    strain,
    stress
  };

  /** An isotropic material, and the force on it per volume. */
  template <int dim>
  struct Solid
  {
    static constexpr unsigned int n_components = dim;

    /** Sampling throws unless young > 0 and -1 < poisson < 0.5; for constants, this does. */
    Solid(const Coefficient<dim> &young,
          const Coefficient<dim> &poisson,
          const std::array<Coefficient<dim>, dim> &body_force,
          Plane plane);

    /** Lame's lambda and mu, and the body force. In plane stress, lambda is the plane's. */
    std::array<Coefficient<dim>, 2 + dim> data;
    Plane plane;
  };

  /** A force per undeformed area, which keeps its direction. */
  template <int dim>
  struct Traction
  {
    static constexpr unsigned int n_components = dim;
    std::array<Coefficient<dim>, dim> data;

    template <typename Point>
    void
    operator()(Point &p) const
    {
      for (unsigned int d = 0; d < dim; ++d)
        p.f0[d] = -p.data[d];
    }
  };

  /** A pressure on the undeformed surface. A positive one pushes on the solid. */
  template <int dim>
  struct Pressure
  {
    static constexpr unsigned int n_components = dim;
    std::array<Coefficient<dim>, 1> data;

    template <typename Point>
    void
    operator()(Point &p) const
    {
      p.f0 = p.data[0] * p.normal;
    }
  };
} // namespace trunkfe::physics
