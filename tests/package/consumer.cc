// A user's program: it gets the element by name, and solves -u'' = 2 with u = 0 at both ends.

#include <trunkfe/dofs/constraints.h>
#include <trunkfe/operators/matrix_creator.h>
#include <trunkfe/operators/sparsity.h>

#include <deal.II/fe/fe_tools.h>
#include <deal.II/grid/grid_generator.h>

int
main()
{
  using namespace dealii;
  Triangulation<1> triangulation;
  GridGenerator::hyper_cube(triangulation);
  DoFHandler<1> dof_handler(triangulation);
  dof_handler.distribute_dofs(*FETools::get_fe_by_name<1>("FE_Trunk(3)"));
  AffineConstraints<double> constraints;
  for (const types::boundary_id id : {0, 1})
    trunkfe::interpolate_boundary_values(dof_handler, id, Functions::ZeroFunction<1>(),
                                         constraints);
  constraints.close();
  SparsityPattern pattern;
  trunkfe::make_box_sparsity_pattern(dof_handler, pattern, constraints, false);
  SparseMatrix<double> matrix(pattern);
  Vector<double> rhs(dof_handler.n_dofs()), solution(rhs);
  trunkfe::create_laplace_matrix(dof_handler, QGauss<1>(4), matrix,
                                 Functions::ConstantFunction<1>(2), rhs, nullptr, constraints);

  // The matrix is diagonal. The solution x (1 - x) has the energy 1/3.
  matrix.precondition_Jacobi(solution, rhs);
  return std::abs(solution * rhs - 1. / 3) < 1e-14 ? 0 : 1;
}
