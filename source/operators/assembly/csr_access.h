#pragma once

// The arrays behind SparsityPattern and SparseMatrix. Their public interface searches for every
// entry, and copies the whole pattern to compress it. Both classes befriend every instance of
// SparseLUDecomposition, so an instance for a type of our own may reach them. A renamed member is a
// compile error here.

#include <deal.II/lac/sparse_decomposition.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/sparsity_pattern.h>

#include <sys/mman.h>

#include <numeric>

namespace trunkfe::internal
{
  struct CsrTag;

  /** Faults on fresh memory cost more than filling it, above all in virtual machines. */
  inline void
  prefer_huge_pages([[maybe_unused]] void *memory, [[maybe_unused]] std::size_t bytes)
  {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t page = 1U << 21U;
    if (std::align(page, page, memory, bytes) != nullptr)
      madvise(memory, bytes / page * page, MADV_HUGEPAGE);
#endif
  }
} // namespace trunkfe::internal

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

  /** Makes a square pattern of at most `room` entries. fill(columns, lengths) writes the rows one
   * after the other, and each one's length. */
  template <typename Fill>
  static void
  build(SparsityPattern &pattern,
        const types::global_dof_index n_rows,
        const std::size_t room,
        const Fill &fill)
  {
    pattern.reinit(0, 0, 0);
    if (n_rows > 0)
      {
        pattern.reinit(n_rows, n_rows, 1);
        // NOLINTNEXTLINE(modernize-make-unique): that would touch all of the memory.
        std::unique_ptr<types::global_dof_index[]> entries(new types::global_dof_index[room]);
        trunkfe::internal::prefer_huge_pages(entries.get(), room * sizeof(entries[0]));
        std::size_t *const starts = pattern.rowstart.get();
        fill(entries.get(), starts + 1);
        pattern.max_row_length = *std::max_element(starts, starts + n_rows + 1);
        std::partial_sum(starts, starts + n_rows + 1, starts);
        pattern.max_vec_len = starts[n_rows];
        pattern.colnums = std::move(entries);
      }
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
