#pragma once

// The plane problems of the tutorial hp_adaptivity, for comparing its indicators with FE_Q's.

#include <deal.II/base/function.h>
#include <deal.II/grid/grid_generator.h>

namespace performance
{
  /** As a function it is the solution, which also gives the boundary values. */
  template <int dim>
  struct PoissonProblem : dealii::Function<dim>
  {
    virtual void
    make_mesh(dealii::Triangulation<dim> &triangulation) const = 0;

    /** The point where the solution is not smooth. Only the true error uses it. */
    dealii::Point<dim> singularity;
  };

  /** u = r^(2/3) sin(2 theta / 3) on three unit squares. */
  struct LShape : PoissonProblem<2>
  {
    void
    make_mesh(dealii::Triangulation<2> &triangulation) const override
    {
      dealii::GridGenerator::hyper_L(triangulation);
    }

    /** From the re-entrant edge on the positive y axis. */
    static double
    angle(const dealii::Point<2> &x)
    {
      return 0.75 * M_PI + std::atan2(x[0] - x[1], -x[0] - x[1]);
    }

    double
    value(const dealii::Point<2> &x, unsigned int) const override
    {
      return std::cbrt(x.square()) * std::sin(2 * angle(x) / 3);
    }

    dealii::Tensor<1, 2>
    gradient(const dealii::Point<2> &x, unsigned int) const override
    {
      return 2. / 3 / std::cbrt(x.norm()) *
             dealii::Point<2>(-std::cos(angle(x) / 3), -std::sin(angle(x) / 3));
    }

    double
    laplacian(const dealii::Point<2> &, unsigned int) const override
    {
      return 0;
    }
  };

  /** A function of the distance from `singularity`. */
  template <int dim>
  struct RadialProblem : PoissonProblem<dim>
  {
    /** The value and two derivatives. */
    virtual std::array<double, 3>
    profile(double r) const = 0;

    double
    value(const dealii::Point<dim> &x, unsigned int) const override
    {
      return profile(x.distance(this->singularity))[0];
    }

    dealii::Tensor<1, dim>
    gradient(const dealii::Point<dim> &x, unsigned int) const override
    {
      const double r = x.distance(this->singularity);
      return (x - this->singularity) * (profile(r)[1] / r);
    }

    double
    laplacian(const dealii::Point<dim> &x, unsigned int) const override
    {
      const double r = x.distance(this->singularity);
      const auto u = profile(r);
      return u[2] + (dim - 1) * u[1] / r;
    }
  };

  struct OnUnitSquare : RadialProblem<2>
  {
    OnUnitSquare()
    {
      singularity = {0.5, 0.5};
    }

    void
    make_mesh(dealii::Triangulation<2> &triangulation) const override
    {
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4);
    }
  };

  /** NIST's benchmark 4. */
  struct Peak : OnUnitSquare
  {
    std::array<double, 3>
    profile(const double r) const override
    {
      const double u = std::exp(-1000 * r * r);
      return {{u, -2000 * r * u, (4e6 * r * r - 2000) * u}};
    }
  };

  /** NIST's benchmark 9. Besides the front, it has the tip of a cone at its center. */
  struct WaveFront : OnUnitSquare
  {
    std::array<double, 3>
    profile(const double r) const override
    {
      const double s = 50 * (r - 0.25), slope = 50 / (1 + s * s);
      return {{std::atan(s), slope, -2 * s * slope * slope}};
    }
  };

} // namespace performance
