#pragma once

/** @file
 * The p-multigrid preconditioner. It needs a deal.II with MPI and Trilinos. */

#include <trunkfe/operators/diffusion_operator.h>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    class Cycle;
  }
  /** @endcond */

  /** PreconditionPMultigrid::AdditionalData. */
  struct PMultigridSettings
  {
    /** Chebyshev steps before and after the coarse correction; 0 picks them by the degree. */
    unsigned int smoothing_steps = 0;

    /** For an assembled matrix K + c M, the factor c. It matters where c h^2 is well above 1. */
    double reaction_ratio = 0;
  };

  /**
   * A preconditioner for conjugate gradients, for symmetric positive definite problems of second
   * order with FE_Trunk or a system of it, in 2D or 3D.
   *
   * It smooths at the full degree and corrects on the level p = 1 with Trilinos ML. That level is
   * just the vertex unknowns, so the transfer is injection. The smoother is Chebyshev's iteration
   * in a low-energy basis, which makes levels in between unnecessary: see docs/solvers.md.
   *
   * The operator or matrix must outlive it. One object serves one solve at a time.
   */
  template <int dim>
  class PreconditionPMultigrid : public dealii::Subscriptor
  {
    using LocalVector = dealii::LinearAlgebra::distributed::Vector<double>;

  public:
    using AdditionalData = PMultigridSettings;

    /** Over a FormOperator or DiffusionOperator, as it is linearized now. The smoother runs in
     * single precision. */
    void
    initialize(const FormOperator<dim, double> &matrix,
               const AdditionalData &data = AdditionalData());

    /** Over a SparseMatrix<double> or TrilinosWrappers::SparseMatrix that was assembled with
     * `constraints`. */
    template <typename MatrixType>
    void
    initialize(const dealii::DoFHandler<dim> &dof_handler,
               const MatrixType &matrix,
               const dealii::AffineConstraints<double> &constraints,
               const AdditionalData &data = AdditionalData())
    {
      internal::check_size(matrix.m(), dof_handler.n_dofs(), "The matrix's number of rows");
      initialize(dof_handler, constraints, data,
                 {[&matrix](LocalVector &dst, const LocalVector &src) { matrix.vmult(dst, src); },
                  [&matrix](const internal::Dof row) { return matrix.diag_element(row); },
                  [&matrix](const internal::Dof row,
                            std::vector<std::pair<internal::Dof, double>> &entries) {
                    auto entry = matrix.begin(row);
                    for (unsigned int k = 0, n = row_length(matrix, row, 0); k < n; ++k)
                      {
                        entries.emplace_back(entry->column(), entry->value());
                        if (k + 1 < n)
                          ++entry;
                      }
                  }});
    }

    /** Applies one cycle. The vectors may be Vector<double>, or deal.II's or Trilinos' distributed
     * ones. */
    template <typename VectorType>
    void
    vmult(VectorType &dst, const VectorType &src) const
    {
      apply(dst.begin(), src.begin(), dst.end() - dst.begin(), src.end() - src.begin());
    }

    /** The cycle is symmetric. */
    template <typename VectorType>
    void
    Tvmult(VectorType &dst, const VectorType &src) const
    {
      vmult(dst, src);
    }

  private:
    struct Assembled
    {
      std::function<void(LocalVector &, const LocalVector &)> product;
      std::function<double(internal::Dof)> diagonal;
      std::function<void(internal::Dof, std::vector<std::pair<internal::Dof, double>> &)> read_row;
    };

    template <typename MatrixType>
    static auto
    row_length(const MatrixType &matrix, const internal::Dof row, int)
      -> decltype(matrix.row_length(row))
    {
      return matrix.row_length(row);
    }

    template <typename MatrixType>
    static auto
    row_length(const MatrixType &matrix, const internal::Dof row, long)
    {
      return matrix.get_row_length(row);
    }

    void
    initialize(const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints,
               const AdditionalData &data,
               const Assembled &matrix);

    void
    apply(double *dst, const double *src, std::size_t dst_size, std::size_t src_size) const;

    std::shared_ptr<const internal::Cycle> cycle;
  };
} // namespace trunkfe
