// The lowest Dirichlet eigenvalues of the Laplacian on the L-shape, on a graded mesh, with ARPACK.
//
//     ./run eigenvalues --degree 11 --count 6

#include <trunkfe/trunkfe.h>

#include "common/program.h"
#include "common/table.h"

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/arpack_solver.h>
#include <deal.II/lac/sparse_direct.h>

using namespace dealii;

namespace
{
  constexpr double first_eigenvalue = 9.639723844021941;

  class Eigenproblem
  {
  public:
    /** The first eigenfunction goes like r^(2/3) at the corner. Two more layers gain about as much
     * there as one more degree does elsewhere. */
    explicit Eigenproblem(const unsigned int degree)
      : dof_handler(triangulation)
    {
      GridGenerator::hyper_L(triangulation);
      trunkfe::grade_mesh(triangulation, {Point<2>()}, 2 * degree + 1);
      hp::FECollection<2> elements;
      hp::QCollection<2> quadratures;
      for (unsigned int p = 2; p <= degree; ++p)
        {
          elements.push_back(trunkfe::FE_Trunk<2>(p));
          quadratures.push_back(QGauss<2>(p + 1));
        }
      trunkfe::grade_degrees(dof_handler, 0, elements.size() - 1, 0.5);
      dof_handler.distribute_dofs(elements);
      trunkfe::make_hanging_node_constraints(dof_handler, constraints);
      trunkfe::interpolate_boundary_values(dof_handler, 0, Functions::ZeroFunction<2>(),
                                           constraints);
      constraints.close();

      trunkfe::make_box_sparsity_pattern(dof_handler, pattern, constraints, false);
      stiffness.reinit(pattern);
      mass.reinit(pattern);
      trunkfe::create_laplace_matrix(dof_handler, quadratures, stiffness, nullptr, constraints);
      trunkfe::create_mass_matrix(dof_handler, quadratures, mass, nullptr, constraints);

      // Each constrained unknown is an eigenvector of its own. Move those far up the spectrum.
      for (const auto &line : constraints.get_lines())
        mass.diag_element(line.index) = 1e-9 * stiffness.diag_element(line.index);
    }

    /** The `count` lowest eigenvalues, by iterating with the inverse of the stiffness matrix. */
    std::vector<double>
    solve(const unsigned int count)
    {
      SparseDirectUMFPACK inverse;
      inverse.initialize(stiffness);
      SolverControl control(1000, 1e-14);
      ArpackSolver solver(control, ArpackSolver::AdditionalData(
                                     2 * count + 20, ArpackSolver::largest_magnitude, true));
      std::vector<std::complex<double>> values(count);
      std::vector<Vector<double>> vectors(count, Vector<double>(dof_handler.n_dofs()));
      solver.solve(stiffness, mass, inverse, values, vectors, count);

      std::multimap<double, Vector<double>> sorted;
      for (unsigned int k = 0; k < count; ++k)
        sorted.emplace(values[k].real(), vectors[k]);
      std::vector<double> result;
      modes.clear();
      for (auto &[value, vector] : sorted)
        {
          result.push_back(value);
          constraints.distribute(vector);
          modes.push_back(vector);
          if (-*std::min_element(vector.begin(), vector.end()) >
              *std::max_element(vector.begin(), vector.end()))
            modes.back() *= -1;
        }
      return result;
    }

    double
    n_unknowns() const
    {
      return dof_handler.n_dofs() - constraints.n_constraints();
    }

    void
    write(const std::filesystem::path &file) const
    {
      std::vector<trunkfe::OutputField> fields;
      for (unsigned int k = 0; k < modes.size(); ++k)
        fields.push_back({"mode_" + std::to_string(k + 1), modes[k]});
      trunkfe::write_vtu(file, MappingQ<2>(1), dof_handler, fields);
    }

  private:
    Triangulation<2> triangulation;
    DoFHandler<2> dof_handler;
    AffineConstraints<double> constraints;
    SparsityPattern pattern;
    SparseMatrix<double> stiffness, mass;
    std::vector<Vector<double>> modes;
  };
} // namespace

int
main(int argc, char **argv)
{
  using example::options::value;
  example::Program program("eigenvalues",
                           "computes the lowest Dirichlet eigenvalues of the L-shape.");
  int max_degree = 0, count = 0;
  auto add = program.known.add_options();
  add("degree", value(&max_degree)->default_value(11), "the highest degree");
  add("count", value(&count)->default_value(4), "how many eigenvalues");
  return program.run(argc, argv, [&] {
    example::check_range("--degree", max_degree, 2, 18);
    example::check_range("--count", count, 1, 20);
    program.check_output_folder();
    example::Table table({"degree", "dofs", "eigenvalue", "error"});
    for (int degree = 2; degree <= max_degree; ++degree)
      {
        Eigenproblem problem(degree);
        const std::vector<double> values = problem.solve(count);
        table.add({1. * degree, problem.n_unknowns(), values[0],
                   std::abs(values[0] / first_eigenvalue - 1)});
        if (degree == max_degree)
          {
            problem.write(program.output("solution.vtu"));
            example::Table spectrum({"number", "eigenvalue"});
            for (unsigned int k = 0; k < values.size(); ++k)
              spectrum.add({k + 1., values[k]});
            spectrum.write_csv(program.output("eigenvalues.csv"));
          }
      }
    table.write_csv(program.output("convergence.csv"));
    table.write_plot(program.output("convergence.svg"), "dofs", {"error"});
  });
}
