#pragma once

/** @file
 * How the solvers read a user's matrix. Nothing here is meant for users. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/lac/la_parallel_vector.h>

/** @cond */
namespace trunkfe::internal
{
  template <int dim>
  struct System;

  /** A view of a SparseMatrix<double> or a TrilinosWrappers::SparseMatrix. */
  struct AssembledMatrix
  {
    using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
    using Row = std::vector<std::pair<Dof, double>>;

    template <typename MatrixType>
    static AssembledMatrix
    of(const MatrixType &matrix)
    {
      return {static_cast<Dof>(matrix.m()),
              [&matrix](Vector &dst, const Vector &src) { matrix.vmult(dst, src); },
              [&matrix](const Dof row) { return matrix.diag_element(row); },
              [&matrix](const Dof row, Row &entries) {
                // Trilinos' iterator would read the next row, which may be another rank's.
                auto entry = matrix.begin(row);
                for (unsigned int k = 0, n = row_length(matrix, row, 0); k < n; ++k)
                  {
                    entries.emplace_back(entry->column(), entry->value());
                    if (k + 1 < n)
                      ++entry;
                  }
              }};
    }

    Dof size;
    std::function<void(Vector &, const Vector &)> product;
    std::function<double(Dof)> diagonal;

    /** Appends. */
    std::function<void(Dof, Row &)> read_row;

  private:
    template <typename MatrixType>
    static auto
    row_length(const MatrixType &matrix, const Dof row, int) -> decltype(matrix.row_length(row))
    {
      return matrix.row_length(row);
    }

    template <typename MatrixType>
    static auto
    row_length(const MatrixType &matrix, const Dof row, long)
    {
      return matrix.get_row_length(row);
    }
  };
} // namespace trunkfe::internal
/** @endcond */
