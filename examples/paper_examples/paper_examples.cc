// The eight examples of Moskovka and Valdman, "MATLAB implementation of hp finite elements on
// rectangles".
//
//     ./run paper_examples                 all of them
//     ./run paper_examples 3 6
//     ./run paper_examples 7 --levels 7

#include <trunkfe/trunkfe.h>

#include <deal.II/base/timer.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>

using namespace dealii;
using trunkfe::CommandLine;

namespace
{
  /** A grid of rectangles, with its unknowns in the paper's order. */
  struct Grid
  {
    Grid(const std::vector<unsigned int> &cells,
         const Point<2> &low,
         const Point<2> &high,
         const unsigned int degree)
      : dof_handler(triangulation)
    {
      GridGenerator::subdivided_hyper_rectangle(triangulation, cells, low, high);
      dof_handler.distribute_dofs(trunkfe::FE_Trunk<2>(degree));
      trunkfe::renumber_by_degree(dof_handler);
      tables = trunkfe::paper::tables(dof_handler);
    }

    /** The sum of the paper's global functions with these numbers and weights. */
    Vector<double>
    combine(const std::map<unsigned int, double> &weights) const
    {
      Vector<double> field(dof_handler.n_dofs());
      for (const auto &[m, weight] : weights)
        field[m - 1] = weight * tables.signs[m - 1];
      return field;
    }

    Triangulation<2> triangulation;
    DoFHandler<2> dof_handler;
    trunkfe::paper::Tables tables;
  };

  template <int dim>
  void
  write(const CommandLine &program,
        const std::string &name,
        const DoFHandler<dim> &dof_handler,
        const std::vector<trunkfe::OutputField> &fields)
  {
    std::cout
      << "Wrote "
      << trunkfe::write_vtu(program.output(name), MappingQ<dim>(1), dof_handler, fields).string()
      << '\n';
  }

  /** Examples 1 and 2: each local function N_m is one field. */
  template <int dim>
  void
  draw_modes(const CommandLine &program)
  {
    Triangulation<dim> triangulation;
    GridGenerator::hyper_cube(triangulation, -1, 1);
    const trunkfe::FE_Trunk<dim> fe(5);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);
    std::vector<Vector<double>> modes(fe.n_dofs_per_cell(), Vector<double>(fe.n_dofs_per_cell()));
    std::vector<trunkfe::OutputField> fields;
    for (unsigned int i = 0; i < modes.size(); ++i)
      {
        if constexpr (dim == 1)
          modes[i][i] = 1;
        else
          modes[trunkfe::paper::local_index(fe.mode(i)) - 1][i] =
            trunkfe::paper::local_sign(fe.mode(i));
        fields.push_back({"N" + std::to_string(i + 1), modes[i]});
      }
    write(program, "example" + std::to_string(dim) + ".vtu", dof_handler, fields);
  }

  /** Example 3: one set of 17 coefficients, on the reference square and on a quadrilateral. */
  void
  map_quadrilateral(const CommandLine &program)
  {
    Grid grid({1, 1}, {-1, -1}, {1, 1}, 4);
    const ScalarFunctionFromFunctionObject<2> f([](const Point<2> &x) {
      return std::cos(0.75 * M_PI * x[0]) * std::cos(0.75 * M_PI * x[1]);
    });
    Vector<double> field(grid.dof_handler.n_dofs());
    trunkfe::project(grid.dof_handler, AffineConstraints<double>(), QGauss<2>(12), f, field);
    write(program, "example3_reference.vtu", grid.dof_handler, {{"u", field}});
    const std::array<Point<2>, 4> corners = {{{4.5, 1.5}, {8, -0.5}, {6, 4}, {7, 2.5}}};
    for (unsigned int v = 0; v < 4; ++v)
      grid.triangulation.begin_active()->vertex(v) = corners[v];
    write(program, "example3.vtu", grid.dof_handler, {{"u", field}});
  }

  /** Example 4: a nodal, an edge and a bubble function. */
  void
  draw_global_function(const CommandLine &program)
  {
    const Grid grid({7, 2}, {-3, 0}, {3, 2}, 4);
    write(program, "example4.vtu", grid.dof_handler,
          {{"u", grid.combine({{10, 1}, {34, -2}, {142, -2}})}});
  }

  /** Example 5: the matrix B, which tells each global function's degree and entity. */
  void
  print_b(const CommandLine &program)
  {
    const auto B = Grid({1, 1}, {-1, -1}, {1, 1}, 5).tables.B;
    trunkfe::ResultTable table({"degree", "node", "edge", "element", "bubble"});
    for (unsigned int i = 0; i < B.n_rows(); ++i)
      table.add({B[i].begin(), B[i].end()});
    table.write_csv(program.output("example5.csv"));
  }

  /** Example 6: C and S, and function 17 with its sign and without. */
  void
  print_c_and_s(const CommandLine &program)
  {
    const Grid grid({2, 1}, {0, 0}, {2, 1}, 3);
    const auto &[B, C, S, signs] = grid.tables;
    trunkfe::ResultTable table({"l", "C1", "C2", "S1", "S2"});
    for (unsigned int l = 0; l < C.n_rows(); ++l)
      table.add({l + 1., 1. * C(l, 0), 1. * C(l, 1), 1. * S(l, 0), 1. * S(l, 1)});
    table.write_csv(program.output("example6.csv"));

    // FE_Trunk cannot hold the jump, so the picture uses a discontinuous element.
    Triangulation<2> left, right, both;
    left.copy_triangulation(grid.triangulation);
    right.copy_triangulation(grid.triangulation);
    GridTools::shift(Point<2>(2.5, 0), right);
    GridGenerator::merge_triangulations(left, right, both);
    DoFHandler<2> broken(both);
    broken.distribute_dofs(FE_DGQ<2>(3));
    const trunkfe::FE_Trunk<2> fe(3);
    Vector<double> field(broken.n_dofs());
    std::vector<types::global_dof_index> dofs(16);
    for (const auto &cell : broken.active_cell_iterators())
      for (unsigned int i = 0, k = cell->index() % 2; i < fe.n_dofs_per_cell(); ++i)
        if (const unsigned int l = trunkfe::paper::local_index(fe.mode(i)) - 1; C(l, k) == 17)
          {
            cell->get_dof_indices(dofs);
            const int sign =
              (cell->index() < 2 ? S(l, k) : 1) * trunkfe::paper::local_sign(fe.mode(i));
            for (unsigned int j = 0; j < dofs.size(); ++j)
              field[dofs[j]] = sign * fe.shape_value(i, cell->get_fe().unit_support_point(j));
          }
    write(program, "example6.vtu", broken, {{"u", field}});
  }

  /** Calls visit(dof_handler, level, degree) on uniform refinements of the square. */
  template <typename Visit>
  void
  for_levels_and_degrees(const unsigned int first,
                         const unsigned int last,
                         const unsigned int max_degree,
                         const Visit &visit)
  {
    Triangulation<2> triangulation;
    GridGenerator::hyper_cube(triangulation, -1, 1);
    for (unsigned int level = first; level <= last; ++level)
      {
        triangulation.refine_global(level == first ? first : 1);
        for (unsigned int degree = 1; degree <= max_degree; ++degree)
          {
            DoFHandler<2> dof_handler(triangulation);
            dof_handler.distribute_dofs(trunkfe::FE_Trunk<2>(degree));
            visit(dof_handler, level, degree);
          }
      }
  }

  /** Example 7: the time to make the pattern and the two matrices. */
  void
  time_assembly(const CommandLine &program, const unsigned int levels)
  {
    trunkfe::ResultTable table({"level", "degree", "dofs", "pattern_s", "M_s", "K_s"});
    for_levels_and_degrees(
      2, levels, 5,
      [&](const DoFHandler<2> &dof_handler, const double level, const unsigned int degree) {
        const auto seconds = [](const auto &work) {
          const Timer timer;
          work();
          return std::round(1e5 * timer.wall_time()) / 1e5;
        };
        SparsityPattern pattern;
        SparseMatrix<double> mass, stiffness;
        const QGauss<2> gauss(degree + 1);
        table.add({level, 1. * degree, 1. * dof_handler.n_dofs(),
                   seconds([&] { trunkfe::make_box_sparsity_pattern(dof_handler, pattern); }),
                   seconds([&] {
                     mass.reinit(pattern);
                     trunkfe::create_mass_matrix(dof_handler, gauss, mass);
                   }),
                   seconds([&] {
                     stiffness.reinit(pattern);
                     trunkfe::create_laplace_matrix(dof_handler, gauss, stiffness);
                   })});
      });
    table.write_csv(program.output("example7.csv"));
  }

  /** Example 8: convergence in h and in p. The error is the true one, where the paper approximates
   * it in a richer space. */
  void
  study_convergence(const CommandLine &program, const unsigned int levels)
  {
    trunkfe::ResultTable table({"level", "degree", "dofs", "l2_error", "energy_error"});
    for_levels_and_degrees(
      0, levels, 7,
      [&](const DoFHandler<2> &dof_handler, const double level, const unsigned int degree) {
        const QGauss<2> gauss(degree + 4);
        const Functions::ConstantFunction<2> nu(trunkfe::paper::reaction);
        SparsityPattern pattern;
        trunkfe::make_box_sparsity_pattern(dof_handler, pattern);
        SparseMatrix<double> matrix(pattern);
        Vector<double> rhs(dof_handler.n_dofs()), solution(rhs), errors;
        trunkfe::create_laplace_matrix(dof_handler, gauss, matrix, trunkfe::paper::Source<2>(),
                                       rhs);
        trunkfe::create_mass_matrix(dof_handler, gauss, matrix, &nu);
        PreconditionSSOR<SparseMatrix<double>> ssor;
        ssor.initialize(matrix);
        SolverControl control(10000, 1e-15 * rhs.l2_norm());
        SolverCG<Vector<double>>(control).solve(matrix, solution, rhs, ssor);
        const auto error = [&](const VectorTools::NormType norm) {
          trunkfe::integrate_difference(dof_handler, solution, trunkfe::paper::Solution<2>(),
                                        errors, gauss, norm);
          return errors.l2_norm();
        };
        table.add({level, 1. * degree, 1. * dof_handler.n_dofs(), error(VectorTools::L2_norm),
                   error(VectorTools::H1_norm)});
        if (level == 2 && (degree == 1 || degree == 4))
          trunkfe::write_vtu(program.output("example8_p" + std::to_string(degree) + ".vtu"),
                             MappingQ<2>(1), dof_handler, {{"u", solution}});
      });
    table.write_csv(program.output("example8.csv"));
    table.write_plot(program.output("example8_h.svg"), "dofs", {"energy_error"}, "degree");
    table.write_plot(program.output("example8_p.svg"), "dofs", {"energy_error"}, "level");
  }
} // namespace

int
main(int argc, char **argv)
{
  CommandLine program("paper_examples", "runs the paper's examples.");
  std::vector<int> numbers = {1, 2, 3, 4, 5, 6, 7, 8};
  int levels = 9;
  program.add("example", numbers, "which to run; all by default");
  program.add_positional("example", -1);
  program.add("levels", levels, "the finest level of example 7; example 8 stops at 5", 2, 10);
  return program.run(argc, argv, [&] {
    for (const int number : numbers)
      trunkfe::check_range("an example's number", number, 1, 8);
    program.check_output_folder();
    const std::array<std::function<void(const CommandLine &)>, 8> examples = {
      {draw_modes<1>, draw_modes<2>, map_quadrilateral, draw_global_function, print_b,
       print_c_and_s, [&](const CommandLine &p) { time_assembly(p, levels); },
       [&](const CommandLine &p) { study_convergence(p, std::min(levels, 5)); }}};
    for (const int number : numbers)
      {
        std::cout << "Example " << number << '\n';
        examples[number - 1](program);
      }
  });
}
