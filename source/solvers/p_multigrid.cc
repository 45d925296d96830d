#include <trunkfe/solvers/p_multigrid.h>

#include "dofs/trunk_only.h"
#include "operators/matrix_free/form_cells.h"
#include "solvers/chebyshev.h"
#include "solvers/coarse_solver.h"

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    class Cycle
    {
    public:
      virtual ~Cycle() = default;
      virtual void
      apply(double *result, const double *residual) const = 0;

      std::size_t size = 0;
    };

    namespace
    {
      using ExactProduct = ChebyshevSmoother<double>::Product;

      double
      largest_entry(const double *values, const std::size_t size)
      {
        std::mutex mutex;
        double result = 0;
        for_each_range(size, 20000, [&](const std::size_t begin, const std::size_t end) {
          double largest = 0;
#pragma omp simd reduction(max : largest)
          for (std::size_t i = begin; i < end; ++i)
            largest = largest > std::abs(values[i]) ? largest : std::abs(values[i]);
          const std::lock_guard<std::mutex> lock(mutex);
          result = std::max(result, largest);
        });
        return result;
      }

      /** Smooth, correct, smooth. The coarse correction is large and smooth, and its product with
       * the matrix is small by cancellation, so that part stays in double precision. */
      template <typename Number>
      class TwoLevelCycle : public Cycle
      {
      public:
        template <int dim>
        TwoLevelCycle(const DofTable<dim> &table,
                      const LocalVector<double> &diagonal,
                      const std::function<double(unsigned int)> &reaction_ratio,
                      const typename ChebyshevSmoother<Number>::Product &product,
                      ExactProduct exact_product,
                      std::unique_ptr<CoarseSolver> coarse,
                      const unsigned int steps)
          : smoother(table,
                     diagonal,
                     reaction_ratio,
                     product,
                     steps > 0 ? steps : default_steps(table, reaction_ratio))
          , exact_product(std::move(exact_product))
          , coarse(std::move(coarse))
          , remaining(table.n_owned)
          , correction(table.partitioner)
          , image(table.partitioner)
        {
          size = table.n_owned;
          for (const auto &line : table.lines)
            if (line.index < size)
              constrained.emplace_back(line.index, diagonal.local_element(line.index) != 0 ?
                                                     1 / diagonal.local_element(line.index) :
                                                     0);
        }

        void
        apply(double *const result, const double *const residual) const override
        {
          // Scaling keeps a tiny or huge residual within the range of single precision.
          const double norm =
            Utilities::MPI::max(largest_entry(residual, size), image.get_mpi_communicator());
          const double scale = norm > 0 ? 1 / norm : 0;

          Number *const r = remaining.data();
          double *const q = image.begin();
          const auto add = [=](const std::size_t i, const Number value) {
            result[i] += norm * value;
          };
          smoother.smooth(
            [=](const std::size_t i) {
              result[i] = 0;
              return scale * residual[i];
            },
            add,
            [=](const std::size_t i, const Number value) {
              r[i] = value;
              q[i] = 0;
            });
          coarse->apply(r, correction);
          for (const std::uint32_t i : coarse->entries)
            result[i] += norm * correction.local_element(i);
          exact_product(image, correction);
          smoother.smooth([=](const std::size_t i) { return r[i] - q[i]; }, add, nullptr);
          for (const auto &[i, inverse] : constrained)
            result[i] = inverse * residual[i];
        }

      private:
        template <int dim>
        static unsigned int
        default_steps(const DofTable<dim> &table,
                      const std::function<double(unsigned int)> &reaction_ratio)
        {
          unsigned int steps = 2;
          for (unsigned int cell = 0; cell < table.cells.size(); ++cell)
            {
              // The mass matrix is harder to smooth than the Laplacian.
              const double ratio = reaction_ratio(cell);
              const bool is_mass =
                ratio > 0 && ratio * std::pow(table.cells[cell]->diameter(), 2) > 1e3;
              steps = std::max(steps, (is_mass ? 3 : 2) +
                                        table.layout_of(cell).trunk_degree / (dim == 2 ? 9 : 5));
            }
          return Utilities::MPI::max(steps, table.partitioner->get_mpi_communicator());
        }

        ChebyshevSmoother<Number> smoother;
        ExactProduct exact_product;
        std::unique_ptr<CoarseSolver> coarse;
        std::vector<std::pair<std::uint32_t, double>> constrained;
        mutable std::vector<Number> remaining;
        mutable LocalVector<double> correction, image;
      };

      /** The operator on the vertex modes. */
      template <int dim>
      std::vector<Row>
      coarse_rows(const FormCells<dim> &cells)
      {
        const DofTable<dim> &table = cells.table();
        const unsigned int n_components = table.layouts[0].components.size(),
                           n = n_components << dim;
        const auto for_each_master = [&](const unsigned int cell, const unsigned int v,
                                         const auto &visit) {
          table.for_each_master(
            cell, table.layout_of(cell).components[v >> dim].dofs[v % (1U << dim)], visit);
        };
        constexpr std::uint32_t no_row = -1;
        std::vector<std::uint32_t> row_of(table.is_constrained.size(), no_row);
        std::vector<Row> rows;
        for (unsigned int cell = 0; cell < table.cells.size(); ++cell)
          for (unsigned int v = 0; v < n && table.layout_of(cell).trunk_degree > 0; ++v)
            for_each_master(cell, v, [&](const std::uint32_t index, double) {
              if (row_of[index] == no_row)
                {
                  row_of[index] = rows.size();
                  rows.emplace_back(table.partitioner->local_to_global(index));
                }
            });

        cells.for_each_matrix(FormCells<dim>::Entries::of_vertices, [&]() -> MatrixReceiver {
          return [&, masters = std::vector<std::vector<std::pair<Row *, double>>>(n)](
                   const unsigned int cell, const LocalMatrix &matrix) mutable {
            for (unsigned int v = 0; v < n; ++v)
              {
                masters[v].clear();
                for_each_master(cell, v, [&](const std::uint32_t index, const double weight) {
                  masters[v].emplace_back(&rows[row_of[index]], weight);
                });
              }
            matrix.for_each([&](const unsigned int i, const unsigned int j, const double value) {
              for (const auto &[row, row_weight] : masters[i])
                for (const auto &column : masters[j])
                  {
                    row->entries.reserve(n_components * power(3, dim));
                    auto entry = std::find_if(
                      row->entries.begin(), row->entries.end(),
                      [&](const auto &known) { return known.first == column.first->target; });
                    if (entry == row->entries.end())
                      entry = row->entries.emplace(entry, column.first->target, 0.);
                    entry->second += row_weight * value * column.second;
                  }
            });
          };
        });
        return rows;
      }
    } // namespace
  }   // namespace internal

  template <int dim>
  void
  PreconditionPMultigrid<dim>::initialize(const FormOperator<dim, double> &matrix,
                                          const AdditionalData &data)
  {
    using namespace internal;
    cycle.reset();
    const std::shared_ptr<const FormCells<dim>> cells = matrix.cells;
    const DofTable<dim> &table = cells->table();
    auto coarse =
      std::make_unique<CoarseSolver>(*table.partitioner, coarse_members(table),
                                     table.layouts[0].components.size(), coarse_rows(*cells));
    const std::vector<double> ratios = cells->reaction_ratios();
    cycle = std::make_shared<TwoLevelCycle<float>>(
      table, cells->diagonal(), [&](const unsigned int cell) { return ratios[cell]; },
      [cells, single = std::make_shared<CellLoop<float>>(cells->in_single_precision())](
        auto &dst, const auto &src) { cells->add_product(*single, {}, src, dst); },
      [cells](auto &dst, const auto &src) { cells->add_product(cells->loop(), {}, src, dst); },
      std::move(coarse), data.smoothing_steps);
  }

  template <int dim>
  void
  PreconditionPMultigrid<dim>::initialize(const DoFHandler<dim> &dof_handler,
                                          const AffineConstraints<double> &constraints,
                                          const AdditionalData &data,
                                          const Assembled &matrix)
  {
    using namespace internal;
    cycle.reset();
    const DofTable<dim> table(dof_handler, constraints);
    check_is_trunk(dof_handler.get_fe_collection(), "PreconditionPMultigrid");

    const CoarseSolver::Members members = coarse_members(table);
    LocalVector diagonal(table.partitioner);
    std::vector<Row> rows;
    for (unsigned int i = 0; i < table.n_owned; ++i)
      {
        const Dof dof = table.partitioner->local_to_global(i);
        diagonal.local_element(i) = matrix.diagonal(dof);
        if (members[i] != CoarseSolver::none)
          matrix.read_row(dof, rows.emplace_back(dof).entries);
      }
    cycle = std::make_shared<TwoLevelCycle<double>>(
      table, diagonal, [&](unsigned int) { return data.reaction_ratio; }, matrix.product,
      matrix.product,
      std::make_unique<CoarseSolver>(*table.partitioner, members,
                                     table.layouts[0].components.size(), std::move(rows)),
      data.smoothing_steps);
  }

  template <int dim>
  void
  PreconditionPMultigrid<dim>::apply(double *dst,
                                     const double *src,
                                     const std::size_t dst_size,
                                     const std::size_t src_size) const
  {
    AssertThrow(cycle, ExcMessage("Call initialize() on the preconditioner first."));
    internal::check_size(dst_size, cycle->size, "The target vector's local size");
    internal::check_size(src_size, cycle->size, "The source vector's local size");
    AssertThrow(dst != src || dst_size == 0,
                ExcMessage("The source and the target must be two vectors."));
    cycle->apply(dst, src);
  }

  template class PreconditionPMultigrid<2>;
  template class PreconditionPMultigrid<3>;
} // namespace trunkfe
