// The matrix-free operator and the multigrid.

#include <trunkfe/trunkfe.h>

#include "baseline.h"
#include "measure.h"
#include "meshes.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/solver_cg.h>

#include <random>

using namespace dealii;
using namespace performance;

namespace
{
  /** Poisson's equation with zero boundary values. */
  template <int dim>
  struct Poisson
  {
    using Field = LinearAlgebra::distributed::Vector<double>;

    Poisson(const Triangulation<dim> &triangulation, const unsigned int degree)
      : dof_handler(triangulation)
    {
      dof_handler.distribute_dofs(trunkfe::FE_Trunk<dim>(degree));
      trunkfe::interpolate_boundary_values(dof_handler, 0, Functions::ZeroFunction<dim>(),
                                           constraints);
      constraints.close();
      matrix.emplace(MappingQ<dim>(1), dof_handler, constraints);
      matrix->initialize_dof_vector(rhs);
    }

    void
    load(const Function<dim> &source)
    {
      trunkfe::create_right_hand_side(dof_handler, QGauss<dim>(dof_handler.get_fe().degree + 1),
                                      source, rhs, constraints);
    }

    template <typename MatrixType>
    unsigned int
    iterate(const MatrixType &system,
            const trunkfe::PreconditionPMultigrid<dim> &multigrid,
            const double tolerance)
    {
      matrix->initialize_dof_vector(solution);
      ReductionControl control(500, 0, tolerance);
      SolverCG<Field>(control).solve(system, solution, rhs, multigrid);
      return control.last_step();
    }

    unsigned int
    solve(const double tolerance)
    {
      trunkfe::PreconditionPMultigrid<dim> multigrid;
      multigrid.initialize(*matrix);
      return iterate(*matrix, multigrid, tolerance);
    }

    DoFHandler<dim> dof_handler;
    AffineConstraints<double> constraints;
    std::optional<trunkfe::DiffusionOperator<dim>> matrix;
    Field rhs, solution;
  };

  template <typename Number>
  double
  time_product(const DoFHandler<3> &dof_handler)
  {
    const trunkfe::DiffusionOperator<3, Number> matrix(MappingQ<3>(1), dof_handler,
                                                       AffineConstraints<double>());
    LinearAlgebra::distributed::Vector<Number> x, y;
    matrix.initialize_dof_vector(x);
    matrix.initialize_dof_vector(y);
    x = 1;
    return seconds([&] { matrix.vmult(y, x); }, 15);
  }

  Figures
  product(const unsigned int degree)
  {
    Triangulation<3> distorted, cartesian;
    make_cube(distorted, 16, 0.2);
    make_cube(cartesian, 16);
    DoFHandler<3> dof_handler(distorted), on_boxes(cartesian);
    dof_handler.distribute_dofs(trunkfe::FE_Trunk<3>(degree));
    on_boxes.distribute_dofs(dof_handler.get_fe());
    const double scale = 1e6 / distorted.n_active_cells(),
                 stock = time_stock_product(distorted, degree),
                 ours = time_product<double>(dof_handler);
    Figures figures = {
      {"stock_us/cell", scale * stock}, {"us/cell", scale * ours}, {"ratio", stock / ours}};
    const std::string original = trunkfe::instruction_set();
    for (const std::string &name : trunkfe::available_instruction_sets())
      if (name != original)
        {
          trunkfe::set_instruction_set(name);
          figures.emplace_back("ratio_" + name, stock / time_product<double>(dof_handler));
        }
    trunkfe::set_instruction_set(original);
    figures.insert(figures.end(), {{"float_us/cell", scale * time_product<float>(dof_handler)},
                                   {"cartesian_us/cell", scale * time_product<double>(on_boxes)}});
    return figures;
  }

  /** To 1e-10, from a random residual. */
  template <int dim>
  Figures
  iterations(const unsigned int n, const double distortion)
  {
    Triangulation<dim> triangulation;
    make_cube(triangulation, n, distortion);
    Figures figures;
    std::mt19937 random(n);
    for (unsigned int degree = 1; degree <= 8; ++degree)
      {
        Poisson<dim> poisson(triangulation, degree);
        std::generate(poisson.rhs.begin(), poisson.rhs.end(),
                      [&] { return std::uniform_real_distribution<double>(-1, 1)(random); });
        poisson.constraints.set_zero(poisson.rhs);
        figures.emplace_back("p" + std::to_string(degree), poisson.solve(1e-10));
      }
    return figures;
  }

  template <int dim>
  Outcome
  solve_with_trunk(const unsigned int degree,
                   const unsigned int n,
                   const double distortion,
                   const Function<dim> &source,
                   const Function<dim> &exact)
  {
    Triangulation<dim> triangulation;
    std::optional<Poisson<dim>> poisson;
    double count = 0;
    const double time = seconds(
      [&] {
        make_cube(triangulation, n, distortion);
        poisson.emplace(triangulation, degree).load(source);
        count = poisson->solve(1e-9);
      },
      1);
    return outcome_of(poisson->dof_handler, poisson->solution, exact, time, count);
  }

  /** Each degree gets the coarsest mesh of a ladder that reaches the target. The ladder's meshes
   * all have a small coarse mesh, which geometric multigrid needs. */
  template <int dim, typename Solve>
  Figures
  best_time(const std::string &side,
            const Solve &solve,
            const std::vector<unsigned int> &falling_degrees,
            const unsigned int k,
            const double distortion,
            const double target)
  {
    const Wave<dim> source(k, true), exact(k, false);
    const std::vector<unsigned int> ladder = {2,  3,  4,  6,  8,  10, 12, 16, 20,
                                              24, 32, 40, 48, 64, 80, 96, 128};
    Figures best = {{side + "_s", HUGE_VAL}};
    auto n = ladder.begin();
    for (const unsigned int degree : falling_degrees)
      {
        Outcome outcome = solve(degree, *n, distortion, source, exact);
        while (outcome.error > target && outcome.seconds < best[0].second && n + 1 != ladder.end())
          outcome = solve(degree, *++n, distortion, source, exact);
        for (unsigned int repeat = 0;
             repeat < 2 && outcome.error <= target && outcome.seconds < 1.5 * best[0].second;
             ++repeat)
          outcome.seconds =
            std::min(outcome.seconds, solve(degree, *n, distortion, source, exact).seconds);
        if (outcome.error <= target && outcome.seconds < best[0].second)
          best = {{side + "_s", outcome.seconds},
                  {side + "_p", degree},
                  {side + "_n", *n},
                  {side + "_dofs", outcome.n_dofs},
                  {side + "_its", outcome.iterations}};
      }
    return best;
  }

  template <int dim>
  Figures
  time_to_accuracy(const unsigned int k, const double distortion, const double target)
  {
    Figures figures = best_time<dim>("stock", solve_with_fe_q<dim>,
                                     {16, 14, 12, 10, 9, 8, 7, 6, 5, 4}, k, distortion, target);
    const Figures ours =
      best_time<dim>("ours", solve_with_trunk<dim>,
                     {dim == 2 ? 20 : 16, 14, 13, 12, 11, 10, 9, 8, 7, 6}, k, distortion, target);
    figures.insert(figures.end(), ours.begin(), ours.end());
    figures.emplace_back("ratio", figures[0].second / ours[0].second);
    return figures;
  }

  /** Everything from the mesh to the solution, and the same for a tenth of the unknowns. */
  template <int dim>
  Figures
  large(const unsigned int degree, const unsigned int n, const unsigned int smaller)
  {
    const auto run = [&](const unsigned int cells) {
      Outcome outcome{};
      const double bytes = peak_bytes([&] {
        outcome.seconds = seconds(
          [&] {
            Triangulation<dim> triangulation;
            make_cube(triangulation, cells);
            Poisson<dim> poisson(triangulation, degree);
            poisson.load(Wave<dim>(3, true));
            outcome.iterations = poisson.solve(1e-10);
            outcome.n_dofs = poisson.dof_handler.n_dofs();
          },
          2);
      });
      return std::pair(outcome, bytes);
    };
    const auto [small, small_bytes] = run(smaller);
    const auto [big, bytes] = run(n);
    const double tenfold = 10 * small.n_dofs / big.n_dofs;
    return {{"dofs", big.n_dofs},
            {"s", big.seconds},
            {"iterations", big.iterations},
            {"bytes/dof", bytes / big.n_dofs},
            {"time_at_10x", tenfold * big.seconds / small.seconds},
            {"memory_at_10x", tenfold * bytes / small_bytes}};
  }

  /** One product, and the whole solution after the mesh is made. */
  std::pair<double, double>
  time_parts(const Triangulation<3> &triangulation)
  {
    double one_product = 0;
    std::optional<Poisson<3>> poisson;
    const double whole = seconds([&] {
      poisson.emplace(triangulation, 6).load(Wave<3>(3, true));
      poisson->solve(1e-10);
    });
    one_product = seconds([&] { poisson->matrix->vmult(poisson->rhs, poisson->solution); }, 20);
    return {one_product, whole};
  }

  Figures
  speedup(const std::pair<double, double> &one, const std::pair<double, double> &two)
  {
    return {{"one_s", one.second},
            {"product_speedup", one.first / two.first},
            {"solution_speedup", one.second / two.second}};
  }

  Figures
  threads()
  {
    Triangulation<3> triangulation;
    make_cube(triangulation, 32, 0.15);
    const auto one = time_parts(triangulation);
    MultithreadInfo::set_thread_limit(2);
    return speedup(one, time_parts(triangulation));
  }

  Figures
  ranks()
  {
    const auto time = [](const MPI_Comm communicator) {
      parallel::distributed::Triangulation<3> triangulation(communicator);
      make_cube(triangulation, 32);
      GridTools::transform(
        [](const Point<3> &x) { return x + 0.1 * x[0] * x[1] * x[2] * Point<3>(1, 1, 1); },
        triangulation);
      return time_parts(triangulation);
    };
    const auto together = time(MPI_COMM_WORLD);
    const auto alone =
      Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0 ? time(MPI_COMM_SELF) : together;
    return speedup(alone, together);
  }

  /** Building and solving with a matrix, over the same without one. */
  template <int dim>
  Figures
  routes(const unsigned int n)
  {
    Triangulation<dim> triangulation;
    make_cube(triangulation, n, 0.15);
    Figures figures;
    for (const unsigned int degree : {1, 2, 3, 5})
      {
        Poisson<dim> poisson(triangulation, degree);
        poisson.load(Wave<dim>(3, true));
        const double without = seconds([&] {
          poisson.matrix.emplace(MappingQ<dim>(1), poisson.dof_handler, poisson.constraints);
          poisson.matrix->initialize_dof_vector(poisson.solution);
          poisson.solution.copy_locally_owned_data_from(poisson.rhs);
          poisson.rhs.swap(poisson.solution);
          poisson.solve(1e-10);
        });
        figures.emplace_back(
          "p" + std::to_string(degree),
          seconds([&] {
            SparsityPattern pattern;
            trunkfe::make_sparsity_pattern(poisson.dof_handler, pattern, poisson.constraints,
                                           false);
            SparseMatrix<double> matrix(pattern);
            trunkfe::create_laplace_matrix(poisson.dof_handler, QGauss<dim>(degree + 1), matrix,
                                           nullptr, poisson.constraints);
            trunkfe::PreconditionPMultigrid<dim> multigrid;
            multigrid.initialize(poisson.dof_handler, matrix, poisson.constraints);
            poisson.iterate(matrix, multigrid, 1e-10);
          }) /
            without);
      }
    return figures;
  }

  [[maybe_unused]] const bool solvers_registered = [] {
    for (unsigned int degree = 4; degree <= 8; ++degree)
      add("product/p" + std::to_string(degree), [=] { return product(degree); });
    for (const double distortion : {0., 0.15})
      {
        const std::string kind = distortion > 0 ? "distorted" : "cartesian";
        for (const unsigned int n : {16, 64, 256})
          add("iterations/2d_" + kind + "_" + std::to_string(n),
              [=] { return iterations<2>(n, distortion); });
        for (const unsigned int n : {8, 16, 32})
          add("iterations/3d_" + kind + "_" + std::to_string(n),
              [=] { return iterations<3>(n, distortion); });
        add("accuracy/2d_" + kind, [=] { return time_to_accuracy<2>(32, distortion, 1e-8); });
        add("accuracy/3d_" + kind,
            [=] { return time_to_accuracy<3>(distortion > 0 ? 2 : 6, distortion, 1e-8); });
      }
    add("accuracy/3d_few_cells", [] { return time_to_accuracy<3>(1, 0, 1e-8); });
    add("large/2d_p5", [] { return large<2>(5, 512, 160); });
    add("large/3d_p6", [] { return large<3>(6, 66, 30); });
    add("routes/2d", [] { return routes<2>(128); });
    add("routes/3d", [] { return routes<3>(16); });
    add("threads", threads);
    return add("ranks", ranks);
  }();
} // namespace
