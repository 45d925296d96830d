// The paper's problem against values that were computed without deal.II, from Kronecker products.

#include <trunkfe/operators/integration.h>
#include <trunkfe/operators/sparsity.h>

#include "support/support.h"

#include <fstream>

using namespace dealii;

namespace
{
  struct Reference
  {
    unsigned int dim, level, degree, dofs, nonzeros;
    double l2_error, energy_error;
  };

  /** u = product of (1 - x_d^2)^2. */
  template <int dim>
  struct Solution : Function<dim>
  {
    static double
    factors(const Point<dim> &x, const unsigned int except)
    {
      double product = 1;
      for (unsigned int d = 0; d < dim; ++d)
        product *= d == except ? 1 : std::pow(1 - x[d] * x[d], 2);
      return product;
    }

    double
    value(const Point<dim> &x, unsigned int) const override
    {
      return factors(x, dim);
    }

    Tensor<1, dim>
    gradient(const Point<dim> &x, unsigned int) const override
    {
      Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = -4 * x[d] * (1 - x[d] * x[d]) * factors(x, d);
      return result;
    }
  };

  template <int dim>
  void
  check_row(const Reference &reference)
  {
    Triangulation<dim> triangulation;
    GridGenerator::hyper_cube(triangulation, -1, 1);
    triangulation.refine_global(reference.level);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(trunkfe::FE_Trunk<dim>(reference.degree));
    SparsityPattern pattern;
    trunkfe::make_box_sparsity_pattern(dof_handler, pattern);
    EXPECT_EQ(dof_handler.n_dofs(), reference.dofs);
    EXPECT_EQ(pattern.n_nonzero_elements(), reference.nonzeros);

    const support::Formula<dim> source([](const Point<dim> &x, unsigned int) {
      double sum = 0.1 * Solution<dim>::factors(x, dim);
      for (unsigned int d = 0; d < dim; ++d)
        sum -= (12 * x[d] * x[d] - 4) * Solution<dim>::factors(x, d);
      return sum;
    });
    const QGauss<dim> quadrature(reference.degree + 4);
    const Functions::ConstantFunction<dim> nu(0.1);
    SparseMatrix<double> matrix(pattern);
    Vector<double> solution(dof_handler.n_dofs()), errors;
    trunkfe::create_laplace_matrix(dof_handler, quadrature, matrix, source, solution);
    trunkfe::create_mass_matrix(dof_handler, quadrature, matrix, &nu);
    support::solve_exactly(matrix, solution);
    for (const auto &[norm, expected] : {std::pair(VectorTools::L2_norm, reference.l2_error),
                                         {VectorTools::H1_norm, reference.energy_error}})
      {
        trunkfe::integrate_difference(dof_handler, solution, Solution<dim>(), errors, quadrature,
                                      norm);
        // Below 1e-10 both computations show round-off.
        EXPECT_NEAR(errors.l2_norm(), expected, expected > 1e-10 ? 1e-6 * expected : 1e-11);
      }
  }
} // namespace

TEST(ReferenceValues, EveryRowIsMatched)
{
  std::ifstream file(TRUNKFE_TEST_DATA "/diffusion_reaction.csv");
  unsigned int n_rows = 0;
  std::string line;
  for (std::getline(file, line); std::getline(file, line); ++n_rows)
    {
      SCOPED_TRACE(line);
      std::replace(line.begin(), line.end(), ',', ' ');
      Reference r{};
      std::istringstream(line) >> r.dim >> r.level >> r.degree >> r.dofs >> r.nonzeros >>
        r.l2_error >> r.energy_error;
      (r.dim == 1 ? check_row<1> : r.dim == 2 ? check_row<2> : check_row<3>)(r);
    }
  EXPECT_EQ(n_rows, 84U);
}
