// The code that the manual quotes and that needs the multigrid.

#include <trunkfe/trunkfe.h>

#include "support/support.h"

#include <deal.II/lac/solver_cg.h>

TEST(MultigridInTheManual, SolvesWithAndWithoutAMatrix)
{
  using namespace dealii;
  constexpr int dim = 2;
  const unsigned int p = 3;
  Triangulation<dim> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 3);
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(trunkfe::FE_Trunk<dim>(p));
  const MappingQ<dim> mapping(1);
  const support::Ridge<dim> exact(p);
  const Functions::ConstantFunction<dim> a(2), nu(3);
  const support::Formula<dim> f(
    [&](const Point<dim> &x, unsigned int) { return 3 * exact.value(x) - 2 * exact.laplacian(x); });
  AffineConstraints<double> constraints;
  trunkfe::interpolate_boundary_values(dof_handler, 0, exact, constraints);
  constraints.close();
  SolverControl control(30, 1e-13);

  trunkfe::FormOperator<dim> matrix(mapping, dof_handler, constraints,
                                    trunkfe::physics::Diffusion<dim>(a, nu, f));
  LinearAlgebra::distributed::Vector<double> rhs, solution;
  matrix.right_hand_side(rhs);
  matrix.initialize_dof_vector(solution);

  trunkfe::LinearSolver<dim> solver(matrix);
  const trunkfe::LinearSolverReport report = solver.solve(solution, rhs);
  constraints.distribute(solution);

  const auto error = [&] {
    return support::max_error(dof_handler, Vector<double>(solution.begin(), solution.end()), exact);
  };
  EXPECT_LT(error(), 1e-9);
  EXPECT_EQ(report.method, "multigrid, exact at degree 1");

  solution = 0;
  trunkfe::PreconditionPMultigrid<dim> multigrid;
  multigrid.initialize(matrix);
  SolverCG<decltype(rhs)>(control).solve(matrix, solution, rhs, multigrid);
  constraints.distribute(solution);
  EXPECT_LT(error(), 1e-12);

  support::System system(dof_handler, constraints);
  SparseMatrix<double> &assembled = system.matrix;
  matrix.assemble(assembled);
  trunkfe::LinearSolver<dim>(dof_handler, assembled, constraints).solve(solution, rhs);
  multigrid.initialize(dof_handler, assembled, constraints);
  solution = 0;
  SolverCG<decltype(rhs)>(control).solve(assembled, solution, rhs, multigrid);
  constraints.distribute(solution);
  EXPECT_LT(error(), 1e-12);
}
