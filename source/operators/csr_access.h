#pragma once

// The arrays behind SparsityPattern and SparseMatrix. Their public interface searches for every
// entry, and copies the whole pattern to compress it. Both classes befriend every instance of
// SparseLUDecomposition, so an instance for a type of our own may reach them. A renamed member is a
// compile error here.

#include <deal.II/lac/sparse_decomposition.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/sparsity_pattern.h>

namespace trunkfe::internal
{
  struct CsrTag;
}

template <>
class dealii::SparseLUDecomposition<trunkfe::internal::CsrTag>
{
public:
  static const std::size_t *
  row_starts(const SparsityPattern &pattern)
  {
    return pattern.rowstart.get();
  }

  /** The diagonal comes first in each row, and the others rise. */
  static types::global_dof_index *
  columns(const SparsityPattern &pattern)
  {
    return pattern.colnums.get();
  }

  static void
  mark_compressed(SparsityPattern &pattern)
  {
    pattern.compressed = true;
  }

  static double *
  values(const SparseMatrix<double> &matrix)
  {
    return matrix.val.get();
  }
};

namespace trunkfe::internal
{
  using Csr = dealii::SparseLUDecomposition<CsrTag>;
}
