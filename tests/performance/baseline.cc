// The method of deal.II's step-37: kernels compiled for each degree, levels in single precision,
// and Chebyshev smoothing of degree 5 over a range of 15. It is stronger than that tutorial in one
// point: on a Cartesian level it computes one cell's diagonal and reuses it.

#include "baseline.h"

#include "measure.h"
#include "meshes.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/operators.h>
#include <deal.II/multigrid/mg_coarse.h>
#include <deal.II/multigrid/mg_matrix.h>
#include <deal.II/multigrid/mg_smoother.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>
#include <deal.II/multigrid/multigrid.h>
#include <deal.II/numerics/vector_tools_boundary.h>

namespace performance
{
  using namespace dealii;

  namespace
  {
    template <typename Number>
    using Field = LinearAlgebra::distributed::Vector<Number>;

    template <int dim, typename Number>
    class StockLaplace : public MatrixFreeOperators::Base<dim, Field<Number>>
    {
      using Range = std::pair<unsigned int, unsigned int>;

    public:
      void
      set_up(const DoFHandler<dim> &dof_handler,
             const AffineConstraints<double> &constraints,
             const MGConstrainedDoFs *boundary = nullptr,
             const unsigned int level = numbers::invalid_unsigned_int)
      {
        typename MatrixFree<dim, Number>::AdditionalData settings;
        settings.tasks_parallel_scheme = MatrixFree<dim, Number>::AdditionalData::none;
        settings.mapping_update_flags =
          update_gradients | update_JxW_values |
          (boundary == nullptr ? update_quadrature_points : update_default);
        settings.mg_level = level;
        const auto cells = std::make_shared<MatrixFree<dim, Number>>();
        cells->reinit(MappingQ<dim>(1), dof_handler, constraints,
                      QGauss<1>(dof_handler.get_fe().degree + 1), settings);
        if (boundary != nullptr)
          this->initialize(cells, *boundary, level);
        else
          this->initialize(cells);
      }

      void
      compute_diagonal() override
      {
        this->inverse_diagonal_entries = std::make_shared<DiagonalMatrix<Field<Number>>>();
        Field<Number> &diagonal = this->inverse_diagonal_entries->get_vector();
        this->initialize_dof_vector(diagonal);
        with_cell([&](auto &cell) {
          AlignedVector<VectorizedArray<Number>> local(cell.dofs_per_cell);
          bool is_known = false;
          for (unsigned int batch = 0; batch < this->data->n_cell_batches(); ++batch)
            {
              cell.reinit(batch);
              const bool is_cartesian =
                cell.get_cell_type() == internal::MatrixFreeFunctions::cartesian;
              for (unsigned int i = 0; i < local.size() && !(is_known && is_cartesian); ++i)
                {
                  std::fill_n(cell.begin_dof_values(), local.size(), Number(0));
                  cell.begin_dof_values()[i] = 1;
                  cell.evaluate(EvaluationFlags::gradients);
                  weigh(cell);
                  cell.integrate(EvaluationFlags::gradients);
                  local[i] = cell.begin_dof_values()[i];
                }
              is_known = is_cartesian;
              std::copy(local.begin(), local.end(), cell.begin_dof_values());
              cell.distribute_local_to_global(diagonal);
            }
        });
        for (Number &entry : diagonal)
          entry = entry > 0 ? 1 / entry : 1;
      }

      void
      integrate(const Function<dim> &source, Field<Number> &rhs) const
      {
        with_cell([&](auto &cell) {
          for (unsigned int batch = 0; batch < this->data->n_cell_batches(); ++batch)
            {
              cell.reinit(batch);
              for (unsigned int q = 0; q < cell.n_q_points; ++q)
                {
                  const auto points = cell.quadrature_point(q);
                  VectorizedArray<Number> values;
                  for (unsigned int lane = 0; lane < values.size(); ++lane)
                    {
                      Point<dim> x;
                      for (unsigned int d = 0; d < dim; ++d)
                        x[d] = points[d][lane];
                      values[lane] = source.value(x);
                    }
                  cell.submit_value(values, q);
                }
              cell.integrate_scatter(EvaluationFlags::values, rhs);
            }
        });
      }

    private:
      template <int degree = first_baseline_degree, typename Work>
      void
      with_cell(const Work &work) const
      {
        if (this->data->get_dof_handler().get_fe().degree == degree)
          {
            FEEvaluation<dim, degree, degree + 1, 1, Number> cell(*this->data);
            work(cell);
          }
        else if constexpr (degree < last_baseline_degree)
          with_cell<degree + (degree < 10 ? 1 : 2)>(work);
      }

      template <typename Cell>
      static void
      weigh(Cell &cell)
      {
        for (unsigned int q = 0; q < Cell::static_n_q_points; ++q)
          cell.submit_gradient(cell.get_gradient(q), q);
      }

      void
      apply_range(const MatrixFree<dim, Number> &,
                  Field<Number> &dst,
                  const Field<Number> &src,
                  const Range &range) const
      {
        with_cell([&](auto &cell) {
          for (unsigned int batch = range.first; batch < range.second; ++batch)
            {
              cell.reinit(batch);
              cell.gather_evaluate(src, EvaluationFlags::gradients);
              weigh(cell);
              cell.integrate_scatter(EvaluationFlags::gradients, dst);
            }
        });
      }

      void
      apply_add(Field<Number> &dst, const Field<Number> &src) const override
      {
        this->data->cell_loop(&StockLaplace::apply_range, this, dst, src);
      }
    };

    template <int dim>
    unsigned int
    solve(DoFHandler<dim> &dof_handler, const Function<dim> &source, Field<double> &solution)
    {
      AffineConstraints<double> constraints;
      DoFTools::make_zero_boundary_constraints(dof_handler, constraints);
      constraints.close();
      StockLaplace<dim, double> matrix;
      matrix.set_up(dof_handler, constraints);
      Field<double> rhs;
      matrix.initialize_dof_vector(rhs);
      matrix.initialize_dof_vector(solution);
      matrix.integrate(source, rhs);

      dof_handler.distribute_mg_dofs();
      MGConstrainedDoFs boundary;
      boundary.initialize(dof_handler);
      boundary.make_zero_boundary_constraints(dof_handler, {0});
      using Level = StockLaplace<dim, float>;
      using Chebyshev = PreconditionChebyshev<Level, Field<float>>;
      const unsigned int finest = dof_handler.get_triangulation().n_levels() - 1;
      MGLevelObject<Level> levels(0, finest);
      MGLevelObject<typename Chebyshev::AdditionalData> settings(0, finest);
      for (unsigned int l = 0; l <= finest; ++l)
        {
          AffineConstraints<double> fixed;
          fixed.add_lines(boundary.get_boundary_indices(l));
          fixed.close();
          levels[l].set_up(dof_handler, fixed, &boundary, l);
          levels[l].compute_diagonal();
          settings[l].preconditioner = levels[l].get_matrix_diagonal_inverse();
          settings[l].degree = l > 0 ? 5 : numbers::invalid_unsigned_int;
          settings[l].smoothing_range = l > 0 ? 15 : 1e-3;
          settings[l].eig_cg_n_iterations = l > 0 ? 10 : levels[l].m();
        }
      MGTransferMatrixFree<dim, float> transfer(boundary);
      transfer.build(dof_handler);
      mg::SmootherRelaxation<Chebyshev, Field<float>> smoother;
      smoother.initialize(levels, settings);
      const MGCoarseGridApplySmoother<Field<float>> coarse(smoother);
      const mg::Matrix<Field<float>> level_matrices(levels);
      Multigrid<Field<float>> cycle(level_matrices, coarse, transfer, smoother, smoother);

      ReductionControl control(100, 0, 1e-9);
      SolverCG<Field<double>>(control).solve(
        matrix, solution, rhs,
        PreconditionMG<dim, Field<float>, decltype(transfer)>(dof_handler, cycle, transfer));
      return control.last_step();
    }
  } // namespace

  double
  time_stock_product(const Triangulation<3> &triangulation, const unsigned int degree)
  {
    DoFHandler<3> dof_handler(triangulation);
    dof_handler.distribute_dofs(FE_Q<3>(degree));
    AffineConstraints<double> none;
    none.close();
    StockLaplace<3, double> matrix;
    matrix.set_up(dof_handler, none);
    Field<double> x, y;
    matrix.initialize_dof_vector(x);
    matrix.initialize_dof_vector(y);
    x = 1;
    return seconds([&] { matrix.vmult(y, x); }, 8);
  }

  template <int dim>
  Outcome
  solve_with_fe_q(const unsigned int degree,
                  const unsigned int n,
                  const double distortion,
                  const Function<dim> &source,
                  const Function<dim> &exact)
  {
    Triangulation<dim> triangulation(Triangulation<dim>::limit_level_difference_at_vertices);
    DoFHandler<dim> dof_handler(triangulation);
    Field<double> solution;
    double iterations = 0;
    const double time = seconds(
      [&] {
        make_cube(triangulation, n, distortion);
        dof_handler.distribute_dofs(FE_Q<dim>(degree));
        iterations = solve(dof_handler, source, solution);
      },
      1);
    return outcome_of(dof_handler, solution, exact, time, iterations);
  }

  template Outcome
  solve_with_fe_q(unsigned int, unsigned int, double, const Function<2> &, const Function<2> &);
  template Outcome
  solve_with_fe_q(unsigned int, unsigned int, double, const Function<3> &, const Function<3> &);
} // namespace performance
