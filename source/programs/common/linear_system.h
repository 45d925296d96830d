#pragma once

// The routes from an operator to a solution vector.

#include <trunkfe/solvers/linear_solver.h>

#include "common/domain.h"
#include "common/summary.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace programs
{
  struct Solved
  {
    /** Adds them to a summary, and warns if round-off has cost digits. */
    void
    report(Summary &summary) const;

    /** The value of --solver that it came to, and the method in words. */
    std::string route, method;
    unsigned int iterations = 0;
    double error = 0;
  };

  template <int dim>
  class LinearSystem
  {
  public:
    /** What is known of the matrix. */
    enum class Kind
    {
      /** It is from constant coefficients of diffusion, and so has many zeros on boxes. */
      sparse_on_boxes,
      symmetric,
      general
    };

    /** Assembles the matrix if the route needs it. The arguments must outlive it. */
    LinearSystem(const SolverSettings &settings,
                 const dealii::Mapping<dim> &mapping,
                 const dealii::DoFHandler<dim> &dof_handler,
                 const dealii::AffineConstraints<double> &constraints,
                 const trunkfe::FormOperator<dim> &matrix_free,
                 Kind kind);

    /** `solution` keeps its layout, and is zero where it is constrained. */
    Solved
    solve(const Field &rhs, Field &solution) const;

  private:
    Solved
    solve_by_route(const Field &rhs, Field &solution) const;

    template <typename Matrix, typename Preconditioner>
    unsigned int
    iterate(const Matrix &matrix,
            const Preconditioner &preconditioner,
            const Field &rhs,
            Field &solution) const;

    const SolverSettings &settings;
    const dealii::DoFHandler<dim> &dof_handler;
    const dealii::AffineConstraints<double> &constraints;
    const trunkfe::FormOperator<dim> &matrix_free;
    const Kind kind;
    const std::string route;
    dealii::SparsityPattern pattern;
    dealii::SparseMatrix<double> serial;
    dealii::TrilinosWrappers::SparseMatrix trilinos;
  };

} // namespace programs
