#pragma once

// The routes from the equation to a solution vector.

#include <trunkfe/operators/matrix_creator.h>
#include <trunkfe/operators/sparsity.h>
#include <trunkfe/solvers/p_multigrid.h>

#include "problem.h"

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <boost/format.hpp>

template <int dim>
class LinearSystem
{
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  /** Builds the operator, and moves the boundary values to `rhs`. */
  LinearSystem(const Parameters &parameters,
               const Problem<dim> &problem,
               const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints,
               const unsigned int extra_points,
               Vector &rhs)
    : parameters(parameters)
    , dof_handler(dof_handler)
    , constraints(constraints)
  {
    using namespace dealii;
    const Mapping<dim> &mapping = *problem.mesh.mapping;
    if (parameters.solver == "matrix-free")
      {
        matrix_free.emplace(mapping, dof_handler, constraints, problem.diffusion.get(),
                            problem.reaction.get(), extra_points);
        matrix_free->subtract_inhomogeneities(rhs);
        Vector fitting;
        matrix_free->initialize_dof_vector(fitting);
        fitting.copy_locally_owned_data_from(rhs);
        rhs.swap(fitting);
        return;
      }

    const auto assemble = [&](auto &matrix) {
      const QGauss<dim> gauss(dof_handler.get_fe().degree + 1 + extra_points);
      const Functions::ZeroFunction<dim> zero;
      trunkfe::create_laplace_matrix(mapping, dof_handler, gauss, matrix, zero, rhs,
                                     problem.diffusion.get(), constraints);
      trunkfe::create_mass_matrix(mapping, dof_handler, gauss, matrix, zero, rhs,
                                  problem.reaction.get(), constraints);
    };
    if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
      {
        TrilinosWrappers::SparsityPattern shared(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
        trunkfe::make_sparsity_pattern(dof_handler, shared, constraints, false);
        shared.compress();
        trilinos.reinit(shared);
        assemble(trilinos);
        return;
      }
    const auto is_constant = [](const auto &function) {
      return dynamic_cast<const Functions::ConstantFunction<dim> *>(function.get()) != nullptr;
    };
    if (is_constant(problem.diffusion) && is_constant(problem.reaction))
      trunkfe::make_box_sparsity_pattern(mapping, dof_handler, pattern, constraints, false);
    else
      trunkfe::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    serial.reinit(pattern);
    assemble(serial);
    if (parameters.solver != "assembled")
      trilinos.reinit(serial, 0.);
  }

  /** Returns the number of iterations. */
  unsigned int
  solve(const Vector &rhs, Vector &solution) const
  {
    using namespace dealii;
    solution.reinit(rhs);
    if (parameters.solver == "direct")
      {
        SolverControl control;
        TrilinosWrappers::SolverDirect(control).solve(trilinos, solution, rhs);
        return 0;
      }
    if (parameters.solver == "amg")
      {
        TrilinosWrappers::PreconditionAMG amg;
        TrilinosWrappers::PreconditionAMG::AdditionalData data;
        data.smoother_type = "symmetric Gauss-Seidel";
        data.constant_modes = {std::vector<bool>(solution.locally_owned_size())};
        trunkfe::interpolate(dof_handler, Functions::ConstantFunction<dim>(1), solution);
        std::transform(solution.begin(), solution.end(), data.constant_modes[0].begin(),
                       [](const double value) { return value > 0.5; });
        solution = 0;
        amg.initialize(trilinos, data);
        return iterate(trilinos, amg, rhs, solution);
      }

    trunkfe::PreconditionPMultigrid<dim> multigrid;
    if (matrix_free)
      {
        multigrid.initialize(*matrix_free);
        return iterate(*matrix_free, multigrid, rhs, solution);
      }
    const auto solve_with = [&](const auto &matrix) {
      multigrid.initialize(dof_handler, matrix, constraints);
      return iterate(matrix, multigrid, rhs, solution);
    };
    return serial.empty() ? solve_with(trilinos) : solve_with(serial);
  }

private:
  template <typename Matrix, typename Preconditioner>
  unsigned int
  iterate(const Matrix &matrix,
          const Preconditioner &preconditioner,
          const Vector &rhs,
          Vector &solution) const
  {
    const double initial = rhs.l2_norm();
    dealii::SolverControl control(parameters.max_iterations, parameters.tolerance * initial);
    try
      {
        dealii::SolverCG<Vector>(control).solve(matrix, solution, rhs, preconditioner);
      }
    catch (const dealii::SolverControl::NoConvergence &)
      {
        throw std::runtime_error((boost::format("the solver did not converge: after %d iterations "
                                                "the relative residual is %.3g, not %.3g.") %
                                  control.last_step() % (control.last_value() / initial) %
                                  parameters.tolerance)
                                   .str());
      }
    return control.last_step();
  }

  const Parameters &parameters;
  const dealii::DoFHandler<dim> &dof_handler;
  const dealii::AffineConstraints<double> &constraints;
  std::optional<trunkfe::DiffusionOperator<dim>> matrix_free;
  dealii::SparsityPattern pattern;
  dealii::SparseMatrix<double> serial;
  dealii::TrilinosWrappers::SparseMatrix trilinos;
};
