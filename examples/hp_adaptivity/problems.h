#pragma once

// Poisson problems with known solutions, and the error of an approximation to them.

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/fe_values.h>

namespace example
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

  template <int dim>
  struct Source : dealii::Function<dim>
  {
    explicit Source(const PoissonProblem<dim> &problem)
      : problem(problem)
    {
    }

    double
    value(const dealii::Point<dim> &x, unsigned int) const override
    {
      return -problem.laplacian(x);
    }

    const PoissonProblem<dim> &problem;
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

  /** u = sqrt(r) on seven unit cubes. */
  struct Fichera : RadialProblem<3>
  {
    void
    make_mesh(dealii::Triangulation<3> &triangulation) const override
    {
      dealii::GridGenerator::hyper_L(triangulation);
    }

    std::array<double, 3>
    profile(const double r) const override
    {
      const double u = std::sqrt(r);
      return {{u, u / (2 * r), -u / (4 * r * r)}};
    }
  };

  /** Gauss rules on boxes that shrink geometrically towards one vertex of the cell. */
  template <int dim>
  dealii::Quadrature<dim>
  graded_rule(const unsigned int vertex, const unsigned int n_points)
  {
    std::vector<dealii::Point<dim>> points;
    std::vector<double> weights;
    const dealii::QGauss<dim> gauss(n_points);
    for (int layer = 1; layer <= 40 / (dim - 1); ++layer)
      for (unsigned int box = 1; box < 1U << dim; ++box)
        for (unsigned int q = 0; q < gauss.size(); ++q)
          {
            dealii::Point<dim> &point = points.emplace_back();
            for (unsigned int d = 0; d < dim; ++d)
              point[d] = std::abs((vertex >> d & 1U) -
                                  std::ldexp((box >> d & 1U) + gauss.point(q)[d], -layer));
            weights.push_back(std::ldexp(gauss.weight(q), -layer * dim));
          }
    return {points, weights};
  }

  /** The error in the H1 norm, over the solution's norm. It takes any element. */
  template <int dim, typename VectorType>
  double
  relative_error(const PoissonProblem<dim> &problem,
                 const dealii::DoFHandler<dim> &dof_handler,
                 const VectorType &solution)
  {
    using namespace dealii;
    const UpdateFlags flags =
      update_values | update_gradients | update_quadrature_points | update_JxW_values;
    std::map<std::array<unsigned int, 3>, FEValues<dim>> rules;
    double error = 0, norm = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          unsigned int vertex = 0;
          while (vertex < cell->n_vertices() && cell->vertex(vertex) != problem.singularity)
            ++vertex;
          // In 2D, large cells are integrated in pieces, since they may hold all of a sharp
          // feature.
          const unsigned int n = cell->get_fe().degree + (dim == 2 ? 5 : 3),
                             pieces = dim == 2 && cell->level() < 3 ? 8U >> cell->level() : 1;
          const std::array<unsigned int, 3> key = {{cell->active_fe_index(), vertex, pieces}};
          if (rules.count(key) == 0)
            rules.try_emplace(key, cell->get_fe(),
                              vertex < cell->n_vertices() ?
                                graded_rule<dim>(vertex, n + pieces - 1) :
                                QIterated<dim>(QGauss<1>(n), pieces),
                              flags);
          FEValues<dim> &fe_values = rules.at(key);
          fe_values.reinit(cell);
          std::vector<double> values(fe_values.n_quadrature_points);
          std::vector<Tensor<1, dim>> gradients(values.size());
          fe_values.get_function_values(solution, values);
          fe_values.get_function_gradients(solution, gradients);
          for (unsigned int q = 0; q < values.size(); ++q)
            if (const Point<dim> &x = fe_values.quadrature_point(q); x != problem.singularity)
              {
                const double u = problem.value(x);
                const Tensor<1, dim> slope = problem.gradient(x);
                error +=
                  ((u - values[q]) * (u - values[q]) + (slope - gradients[q]).norm_square()) *
                  fe_values.JxW(q);
                norm += (u * u + slope.norm_square()) * fe_values.JxW(q);
              }
        }
    return std::sqrt(Utilities::MPI::sum(error, MPI_COMM_WORLD) /
                     Utilities::MPI::sum(norm, MPI_COMM_WORLD));
  }
} // namespace example
