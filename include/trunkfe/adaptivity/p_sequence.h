#pragma once

/** @file
 * Error estimates from the energies of a sequence of degrees on one mesh. */

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <optional>

namespace trunkfe
{
  /** One degree of a p-sequence. */
  struct PStep
  {
    unsigned int degree;

    /** The number of unknowns that are not constrained. */
    dealii::types::global_dof_index n_unknowns;

    /** Half of u . A u; in elasticity, the strain energy. */
    double energy;

    /** The error in the energy norm over the solution's norm, if the sequence has a limit. */
    std::optional<double> estimated_error;

    /** The steps that conjugate gradients took. */
    unsigned int iterations;
  };

  /** The limit of the last three energies, if their distance from it goes like a power of the
   * number of unknowns (Szabó and Babuška 1991). The result is empty if there are fewer than three,
   * or if they show no convergence. */
  std::optional<double>
  extrapolate_energy(const std::vector<PStep> &steps);

  /**
   * Solves with every degree from 1 to the element's. Each system is a leading block of `matrix`,
   * and each solve starts from the previous solution.
   *
   * It needs a serial mesh, renumber_by_degree(), a positive definite matrix, and constraints
   * without inhomogeneities. `solution` becomes that of the highest degree, with the constraints
   * distributed.
   */
  template <int dim>
  std::vector<PStep>
  solve_p_sequence(const dealii::DoFHandler<dim> &dof_handler,
                   const dealii::SparseMatrix<double> &matrix,
                   const dealii::Vector<double> &rhs,
                   const dealii::AffineConstraints<double> &constraints,
                   dealii::Vector<double> &solution);
} // namespace trunkfe
