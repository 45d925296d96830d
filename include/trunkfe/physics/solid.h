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

    /** Young's modulus must be positive, and Poisson's ratio above -1 and below 0.5. The
     * constructor throws for a wrong constant, and sampling does for a wrong function. */
    Solid(const Coefficient<dim> &young,
          const Coefficient<dim> &poisson,
          const std::array<Coefficient<dim>, dim> &body_force,
          Plane plane);

    /** Lame's lambda and mu, and the body force. In plane stress, lambda is the reduced one, 2
     * lambda mu / (lambda + 2 mu). */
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
