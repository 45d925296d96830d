#pragma once

// The routes from an operator to a solution vector.

#include <trunkfe/operators/form_operator.h>

#include "common/domain.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace example
{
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

    /** `solution` keeps its layout, and is zero where it is constrained. Returns the number of
     * iterations. */
    unsigned int
    solve(const Field &rhs, Field &solution) const;

  private:
    unsigned int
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
    dealii::SparsityPattern pattern;
    dealii::SparseMatrix<double> serial;
    dealii::TrilinosWrappers::SparseMatrix trilinos;
  };

  /** A matrix pays off only at degree 1: see docs/performance.md. */
  inline SolverSettings
  with_route_for(const unsigned int degree, SolverSettings settings)
  {
    if (settings.route == "auto")
      settings.route = degree == 1 ? "assembled" : "matrix-free";
    return settings;
  }
} // namespace example
