#pragma once

#include <trunkfe/operators/matrix_creator.h>

#include "operators/cells/local_matrix.h"

#include <mutex>

namespace trunkfe::internal
{
  /** One thread's way from cell matrices to the global system. The result is that of
   * AffineConstraints::distribute_local_to_global, but an entry that the pattern lacks throws. */
  class Scatter
  {
  public:
    Scatter(const SystemTarget &target,
            const dealii::AffineConstraints<double> &constraints,
            std::mutex &mutex);

    /** `signs` is empty if all are +1, and `load` is null if there is none. */
    void
    add(const std::vector<Dof> &dofs,
        const std::vector<double> &signs,
        const LocalMatrix &matrix,
        const double *load);

  private:
    void
    add_constrained(const std::vector<Dof> &dofs,
                    const std::vector<double> &signs,
                    const LocalMatrix &matrix,
                    const double *load);

    void
    add_matrix(const std::vector<Dof> &dofs,
               const std::vector<double> &signs,
               const LocalMatrix &matrix);

    template <bool has_signs>
    void
    add_to_sparse(const std::vector<Dof> &dofs, const double *signs, const LocalMatrix &matrix);

    void
    add_load(const std::vector<Dof> &dofs, const double *load);

    const SystemTarget &target;
    const dealii::AffineConstraints<double> &constraints;
    std::mutex &mutex;

    /** For each global unknown, one more than its number in the current cell, or 0. There is a
     * spare zero at each end. */
    std::vector<std::uint16_t> slots;

    /** For each slot, its place in the current row. */
    std::vector<unsigned int> places;

    /** The cell's rows, with runs of consecutive unknowns together. */
    std::vector<unsigned int> order;

    /** The end of the last row so far among the matrix's entries. */
    std::size_t frontier = 0;

    std::vector<double> values, loads, negated;
    dealii::FullMatrix<double> dense;
  };
} // namespace trunkfe::internal
