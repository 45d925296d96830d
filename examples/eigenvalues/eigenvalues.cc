// The lowest Dirichlet eigenvalues of the Laplacian on the L-shape, on a graded mesh, with ARPACK.
//
//     ./run eigenvalues --degree 11 --count 6

#include <trunkfe/trunkfe.h>

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/arpack_solver.h>
#include <deal.II/lac/sparse_direct.h>

using namespace dealii;

namespace
{
  /** The value of Trefethen and Betcke (2006), which gives the error. */
  constexpr double first_eigenvalue = 9.639723844021941;

  /** Solves with degrees up to `degree`, and adds a row to `table`. Returns the `count` lowest
   * eigenvalues, and writes their eigenfunctions to `file` unless that is empty. */
  std::vector<double>
  solve(const unsigned int degree,
        const unsigned int count,
        trunkfe::ResultTable &table,
        const std::filesystem::path &file)
  {
    // The mesh. The first eigenfunction goes like r^(2/3) at the corner. Two more layers of cells
    // gain about as much there as one more degree does elsewhere.
    Triangulation<2> triangulation;
    GridGenerator::hyper_L(triangulation);
    trunkfe::grade_mesh(triangulation, {Point<2>()}, 2 * degree + 1);

    // The elements. The degree is 2 at the corner, and rises by one with every second layer.
    hp::FECollection<2> elements;
    hp::QCollection<2> quadratures;
    for (unsigned int p = 2; p <= degree; ++p)
      {
        elements.push_back(trunkfe::FE_Trunk<2>(p));
        quadratures.push_back(QGauss<2>(p + 1));
      }
    DoFHandler<2> dof_handler(triangulation);
    trunkfe::grade_degrees(dof_handler, 0, elements.size() - 1, 0.5);
    dof_handler.distribute_dofs(elements);

    AffineConstraints<double> constraints;
    trunkfe::make_hanging_node_constraints(dof_handler, constraints);
    trunkfe::interpolate_boundary_values(dof_handler, 0, Functions::ZeroFunction<2>(), constraints);
    constraints.close();

    // The matrices. On rectangles most of their entries are zero, and this pattern leaves those
    // out.
    SparsityPattern pattern;
    trunkfe::make_box_sparsity_pattern(dof_handler, pattern, constraints, false);
    SparseMatrix<double> stiffness(pattern), mass(pattern);
    trunkfe::create_laplace_matrix(dof_handler, quadratures, stiffness, nullptr, constraints);
    trunkfe::create_mass_matrix(dof_handler, quadratures, mass, nullptr, constraints);

    // Each constrained unknown is an eigenvector of its own. Move those far up the spectrum.
    constexpr double false_eigenvalue = 1e9;
    for (const auto &line : constraints.get_lines())
      mass.diag_element(line.index) = stiffness.diag_element(line.index) / false_eigenvalue;

    // ARPACK finds the lowest eigenvalues by iterating with the inverse of the stiffness matrix.
    SparseDirectUMFPACK inverse;
    inverse.initialize(stiffness);
    SolverControl control(1000, 1e-14);
    ArpackSolver solver(
      control, ArpackSolver::AdditionalData(2 * count + 20, ArpackSolver::largest_magnitude, true));
    std::vector<std::complex<double>> values(count);
    std::vector<Vector<double>> vectors(count, Vector<double>(dof_handler.n_dofs()));
    solver.solve(stiffness, mass, inverse, values, vectors, count);

    // The results, in rising order. Each eigenfunction gets the sign of its largest coefficient.
    std::multimap<double, Vector<double>> modes;
    for (unsigned int k = 0; k < count; ++k)
      modes.emplace(values[k].real(), vectors[k]);
    std::vector<double> eigenvalues;
    std::vector<trunkfe::OutputField> fields;
    for (auto &[value, mode] : modes)
      {
        constraints.distribute(mode);
        if (*std::max_element(mode.begin(), mode.end()) < mode.linfty_norm())
          mode *= -1;
        eigenvalues.push_back(value);
        fields.push_back({"mode_" + std::to_string(eigenvalues.size()), mode});
      }
    table.add({1. * degree, 1. * trunkfe::count_free_unknowns(dof_handler, constraints),
               eigenvalues[0], std::abs(eigenvalues[0] / first_eigenvalue - 1)});
    if (!file.empty())
      trunkfe::write_vtu(file, MappingQ<2>(1), dof_handler, fields);
    return eigenvalues;
  }
} // namespace

int
main(int argc, char **argv)
{
  trunkfe::CommandLine program("eigenvalues",
                               "computes the lowest Dirichlet eigenvalues of the L-shape.");
  int max_degree = 11, count = 4;
  program.add("degree", max_degree, "the highest degree", 2, 18);
  program.add("count", count, "how many eigenvalues", 1, 20);
  return program.run(argc, argv, [&] {
    program.check_output_folder();
    trunkfe::ResultTable table({"degree", "dofs", "eigenvalue", "error"});
    for (int degree = 2; degree < max_degree; ++degree)
      solve(degree, count, table, "");
    const std::vector<double> values =
      solve(max_degree, count, table, program.output("solution.vtu"));

    trunkfe::ResultTable spectrum({"number", "eigenvalue"});
    for (unsigned int k = 0; k < values.size(); ++k)
      spectrum.add({k + 1., values[k]});
    spectrum.write_csv(program.output("eigenvalues.csv"));
    table.write_csv(program.output("convergence.csv"));
    table.write_plot(program.output("convergence.svg"), "dofs", {"error"});
  });
}
