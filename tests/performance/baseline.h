#pragma once

// FE_Q with deal.II's MatrixFree and geometric multigrid.

#include <trunkfe/operators/integration.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/tria.h>

namespace performance
{
  /** Above 10, only the even degrees. */
  inline constexpr unsigned int first_baseline_degree = 4, last_baseline_degree = 16;

  /** The seconds of one product with the Laplace matrix. */
  double
  time_stock_product(const dealii::Triangulation<3> &triangulation, unsigned int degree);

  struct Outcome
  {
    double seconds, error, n_dofs, iterations;
  };

  /** Both sides of a comparison have their error measured here. */
  template <int dim, typename VectorType>
  Outcome
  outcome_of(const dealii::DoFHandler<dim> &dof_handler,
             const VectorType &solution,
             const dealii::Function<dim> &exact,
             const double seconds,
             const double iterations)
  {
    dealii::Vector<double> errors;
    trunkfe::integrate_difference(dof_handler, solution, exact, errors,
                                  dealii::QGauss<dim>(dof_handler.get_fe().degree + 2),
                                  dealii::VectorTools::L2_norm);
    return {seconds, errors.l2_norm(), 1. * dof_handler.n_dofs(), iterations};
  }

  /** Poisson's equation with zero boundary values on make_cube(), to a residual of 1e-9. The time
   * covers everything but the error. */
  template <int dim>
  Outcome
  solve_with_fe_q(unsigned int degree,
                  unsigned int n,
                  double distortion,
                  const dealii::Function<dim> &source,
                  const dealii::Function<dim> &exact);
} // namespace performance
