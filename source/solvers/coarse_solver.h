#pragma once

#include "dofs/elimination.h"
#include "operators/matrix_free/cell_loop.h"

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace trunkfe::internal
{
  /** Trilinos ML on the level p = 1, which is the free vertex unknowns. */
  class CoarseSolver
  {
  public:
    /** Per entry of a local vector: its component if it is on the coarse level, else `none`. */
    using Members = std::vector<std::uint16_t>;
    static constexpr std::uint16_t none = 0xFFFF;

    /** `rows` holds this rank's share of the matrix, in the fine level's global numbers. Rows and
     * columns that are not on the coarse level are ignored. */
    CoarseSolver(const dealii::Utilities::MPI::Partitioner &fine,
                 const Members &members,
                 unsigned int n_components,
                 std::vector<Row> rows);

    /** Sets the coarse entries of `result` to the solution for the coarse entries of `residual`. */
    template <typename Number>
    void
    apply(const Number *residual, LocalVector<double> &result) const
    {
      if (in.size() == 0)
        return;
      for (unsigned int k = 0; k < entries.size(); ++k)
        in.local_element(k) = residual[entries[k]];
      amg.vmult(out, in);
      for (unsigned int k = 0; k < entries.size(); ++k)
        result.local_element(entries[k]) = out.local_element(k);
    }

    /** The owned coarse unknowns, as entries of a fine local vector. */
    std::vector<std::uint32_t> entries;

  private:
    dealii::TrilinosWrappers::SparseMatrix matrix;
    dealii::TrilinosWrappers::PreconditionAMG amg;
    mutable LocalVector<double> in, out;
  };

  template <int dim>
  CoarseSolver::Members
  coarse_members(const DofTable<dim> &table)
  {
    CoarseSolver::Members members(table.is_constrained.size(), CoarseSolver::none);
    for (unsigned int cell = 0; cell < table.cells.size(); ++cell)
      {
        const auto &components = table.layout_of(cell).components;
        for (unsigned int c = 0; c < components.size(); ++c)
          for (unsigned int v = 0; v < 1U << dim && !components[c].dofs.empty(); ++v)
            if (const std::uint32_t index = table.indices_of(cell)[components[c].dofs[v]];
                !table.is_constrained[index])
              members[index] = c;
      }
    return members;
  }
} // namespace trunkfe::internal
