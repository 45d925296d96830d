#include "solvers/sparse_rows.h"

#include "solvers/machine.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>

namespace trunkfe::internal
{
  using namespace dealii;

  void
  SparseRows::move_to(TrilinosWrappers::SparseMatrix &matrix)
  {
    std::vector<types::global_dof_index> columns;
    std::vector<double> values;
    const auto split = [&](const std::size_t row) {
      columns.clear();
      values.clear();
      for (const auto &[column, value] : rows[row])
        {
          columns.push_back(numbers[column]);
          values.push_back(value);
        }
    };
    for (std::size_t row = 0; row < rows.size(); ++row)
      std::sort(rows[row].begin(), rows[row].end(),
                [&](const auto &a, const auto &b) { return numbers[a.first] < numbers[b.first]; });
    TrilinosWrappers::SparsityPattern pattern(owned, communicator);
    for (std::size_t row = 0; row < rows.size(); ++row)
      {
        split(row);
        pattern.add_entries(numbers[row], columns.begin(), columns.end(), true);
      }
    pattern.compress();
    matrix.reinit(pattern);
    for (std::size_t row = 0; row < rows.size(); ++row)
      {
        split(row);
        matrix.add(numbers[row], columns, values, false);
      }
    matrix.compress(VectorOperation::add);
    rows = decltype(rows)();
  }

  namespace
  {
    class TrilinosInverse : public Inverse
    {
    public:
      explicit TrilinosInverse(SparseRows &given)
        : in(given.owned, given.communicator)
        , out(in)
      {
        given.move_to(matrix);
      }

      void
      solve(std::vector<double> &vector) const override
      {
        const BlasThreads one(1);
        std::copy(vector.begin(), vector.end(), in.begin());
        factors ? factors->solve(out, in) : amg.vmult(out, in);
        std::copy(out.begin(), out.end(), vector.begin());
      }

      TrilinosWrappers::SparseMatrix matrix;
      std::vector<double> smooth_modes;
      TrilinosWrappers::PreconditionAMG amg;
      SolverControl control;
      std::unique_ptr<TrilinosWrappers::SolverDirect> factors;

    private:
      mutable LinearAlgebra::distributed::Vector<double> in, out;
    };

    struct DenseInverse : Inverse
    {
      void
      solve(std::vector<double> &vector) const override
      {
        Vector<double> copy(vector.begin(), vector.end());
        const BlasThreads one(1);
        factors.solve(copy);
        std::copy(copy.begin(), copy.end(), vector.begin());
      }

      LAPACKFullMatrix<double> factors;
    };
  } // namespace

  std::unique_ptr<Inverse>
  make_dense(const SparseRows &matrix)
  {
    auto result = std::make_unique<DenseInverse>();
    result->factors.reinit(matrix.rows.size());
    for (std::size_t i = 0; i < matrix.rows.size(); ++i)
      for (const auto &[j, value] : matrix.rows[i])
        result->factors(i, j) = result->factors(j, i) = value;
    result->factors.set_property(LAPACKSupport::symmetric);
    try
      {
        const BlasThreads one(1);
        result->factors.compute_cholesky_factorization();
      }
    catch (const LACExceptions::ExcSingular &)
      {
        return nullptr;
      }
    return result;
  }

  std::unique_ptr<Inverse>
  make_algebraic_multigrid(SparseRows matrix,
                           const unsigned int n_components,
                           const unsigned int n_modes,
                           std::vector<double> smooth_modes)
  {
    auto result = std::make_unique<TrilinosInverse>(matrix);
    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.smoother_sweeps = 2;
    settings.aggregation_threshold = n_components > 1 ? 0 : 0.01;
    Teuchos::ParameterList parameters;
    std::unique_ptr<Epetra_MultiVector> unused;
    settings.set_parameters(parameters, unused, result->matrix);

    // ML wants an address even from a rank without unknowns.
    result->smooth_modes = std::move(smooth_modes);
    result->smooth_modes.push_back(0);
    parameters.set("PDE equations", static_cast<int>(n_components));
    parameters.set("null space: type", "pre-computed");
    parameters.set("null space: dimension", static_cast<int>(n_modes));
    parameters.set("null space: vectors", result->smooth_modes.data());
    parameters.set("coarse: max size", 500);
    parameters.set("low memory usage", true);
    const BlasThreads one(1);
    result->amg.initialize(result->matrix, parameters);
    return result;
  }

  std::unique_ptr<Inverse>
  make_klu(SparseRows matrix)
  {
    auto result = std::make_unique<TrilinosInverse>(matrix);
    result->factors = std::make_unique<TrilinosWrappers::SolverDirect>(result->control);
    try
      {
        result->factors->initialize(result->matrix);
      }
    catch (const TrilinosWrappers::SolverDirect::ExcTrilinosError &)
      {
        return nullptr;
      }
    return result;
  }
} // namespace trunkfe::internal
