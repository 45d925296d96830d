#pragma once

// The matrices that are handed to MUMPS and Trilinos, and what comes back.

#include <deal.II/base/index_set.h>

#include <memory>
#include <vector>

namespace dealii::TrilinosWrappers
{
  class SparseMatrix;
}

namespace trunkfe::internal
{
  /** This rank's summand of a square matrix. */
  struct SparseRows
  {
    /** Moves the entries into a Trilinos matrix, and leaves `rows` empty. */
    void
    move_to(dealii::TrilinosWrappers::SparseMatrix &matrix);

    MPI_Comm communicator;
    dealii::IndexSet owned;

    /** The global number of each local one. The owned ones come first, in order. */
    std::vector<dealii::types::global_dof_index> numbers;

    /** Each row's columns and values. Rows and columns have local numbers. */
    std::vector<std::vector<std::pair<std::uint32_t, double>>> rows;

    /** The matrix is symmetric, and only the entries up to the diagonal are here. */
    bool is_half = false;
  };

  /** The inverse of a SparseRows matrix, exact or approximate. */
  struct Inverse
  {
    virtual ~Inverse() = default;

    /** Replaces the owned entries of a right-hand side by those of the solution. */
    virtual void
    solve(std::vector<double> &vector) const = 0;

    /** False if the matrix is known to be indefinite. */
    bool may_be_definite = true;
  };

  /** One cycle of Trilinos ML, which is algebraic multigrid by smoothed aggregation (Vaněk, Mandel
   * and Brezina 1996). A node has `n_components` consecutive unknowns. `smooth_modes` holds the
   * owned entries of some vectors of little energy, one after the other. */
  std::unique_ptr<Inverse>
  make_algebraic_multigrid(SparseRows matrix,
                           unsigned int n_components,
                           unsigned int n_modes,
                           std::vector<double> smooth_modes);

  /** LAPACK's Cholesky factors of a half matrix on one rank. Null unless it is positive definite.
   */
  std::unique_ptr<Inverse>
  make_dense(const SparseRows &matrix);

  /** Trilinos' own sparse LU, which runs on one rank and without a BLAS. Null if the matrix is
   * singular. */
  std::unique_ptr<Inverse>
  make_klu(SparseRows matrix);
} // namespace trunkfe::internal
