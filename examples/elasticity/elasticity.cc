// Linear elasticity with FESystem(FE_Trunk) in an ordinary assembly loop, on four benchmarks.
//
//     ./run elasticity --problem le1 --degree 8
//     ./run elasticity --problem le10 --degree 6

#include <trunkfe/trunkfe.h>

#include "common/program.h"
#include "common/table.h"
#include "problems.h"

#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/solver_cg.h>

using namespace dealii;

namespace
{
  template <int dim>
  class Elasticity
  {
  public:
    explicit Elasticity(const Benchmark<dim> &benchmark)
      : benchmark(benchmark)
      , mu(benchmark.young / (2 * (1 + benchmark.poisson)))
      , lambda(2 * mu * benchmark.poisson /
               (1 - (benchmark.is_plane_stress ? 1 : 2) * benchmark.poisson))
      , mapping(benchmark.mapping_degree)
      , dof_handler(triangulation)
    {
      benchmark.make_mesh(triangulation);
    }

    void
    run(const example::Program &program, const unsigned int max_degree)
    {
      example::Table table(
        {"degree", "dofs", "iterations", "energy", "estimate", "value", "error"});
      const auto add_row = [&](const std::vector<trunkfe::PStep> &steps, const double value) {
        const trunkfe::PStep &step = steps.back();
        const double limit = trunkfe::extrapolate_energy(steps).value_or(NAN);
        table.add({1. * step.degree, 1. * step.n_unknowns, 1. * step.iterations, step.energy,
                   std::abs(1 - step.energy / limit), value,
                   std::abs(value / benchmark.reference - 1)});
      };

      std::vector<trunkfe::PStep> steps;
      if (benchmark.probe)
        for (unsigned int degree = 1; degree <= max_degree; ++degree)
          {
            assemble(degree);
            steps.push_back(solve());
            add_row(steps, stress_at(*benchmark.probe)[1][1]);
          }
      else
        {
          // If only energies are wanted, one matrix holds the systems of all degrees.
          assemble(max_degree);
          for (const trunkfe::PStep &step :
               trunkfe::solve_p_sequence(dof_handler, matrix, rhs, constraints, solution))
            {
              steps.push_back(step);
              add_row(steps, step.energy);
            }
        }
      write(program.output("solution.vtu"));
      table.write_csv(program.output("convergence.csv"));
      table.write_plot(program.output("convergence.svg"), "dofs", {"error"});
      std::cout << (benchmark.probe ? "The value is the stress in y at the probe" :
                                      "The value is the strain energy")
                << "; the published one is " << benchmark.reference << ".\n";
    }

  private:
    void
    assemble(const unsigned int degree)
    {
      const FESystem<dim> fe(trunkfe::FE_Trunk<dim>(degree), dim);
      dof_handler.distribute_dofs(fe);
      trunkfe::renumber_by_degree(dof_handler);
      constraints.clear();
      trunkfe::make_hanging_node_constraints(dof_handler, constraints);
      benchmark.add_supports(dof_handler, constraints);
      constraints.close();
      matrix.clear();
      trunkfe::make_sparsity_pattern(dof_handler, pattern, constraints, false);
      matrix.reinit(pattern);
      rhs.reinit(dof_handler.n_dofs());

      FEValues<dim> values(mapping, dof_handler.get_fe(), QGauss<dim>(degree + 2),
                           update_gradients | update_JxW_values);
      FEFaceValues<dim> face(mapping, dof_handler.get_fe(), QGauss<dim - 1>(degree + 6),
                             update_values | update_quadrature_points | update_normal_vectors |
                               update_JxW_values);
      const unsigned int n = fe.n_dofs_per_cell();
      const auto component = [&](const unsigned int i) {
        return fe.system_to_component_index(i).first;
      };
      FullMatrix<double> cell_matrix(n, n);
      Vector<double> cell_rhs(n);
      std::vector<types::global_dof_index> dofs(n);
      for (const auto &cell : dof_handler.active_cell_iterators())
        {
          values.reinit(cell);
          for (unsigned int i = 0; i < n; ++i)
            for (unsigned int j = 0; j <= i; ++j)
              {
                const unsigned int a = component(i), b = component(j);
                const Tensor<1, dim> *u = &values.shape_grad(i, 0), *v = &values.shape_grad(j, 0);
                double sum = 0;
                for (const unsigned int q : values.quadrature_point_indices())
                  sum += (lambda * u[q][a] * v[q][b] + mu * u[q][b] * v[q][a] +
                          (a == b ? mu * (u[q] * v[q]) : 0)) *
                         values.JxW(q);
                cell_matrix(i, j) = cell_matrix(j, i) = sum;
              }

          cell_rhs = 0;
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f))
              {
                face.reinit(cell, f);
                for (const unsigned int q : face.quadrature_point_indices())
                  {
                    const Tensor<1, dim> force =
                      benchmark.load(cell->face(f)->boundary_id(), face.quadrature_point(q)) *
                      face.normal_vector(q) * face.JxW(q);
                    for (unsigned int i = 0; i < n; ++i)
                      cell_rhs[i] += force[component(i)] * face.shape_value(i, q);
                  }
              }
          cell->get_dof_indices(dofs);
          constraints.distribute_local_to_global(cell_matrix, cell_rhs, dofs, matrix, rhs);
        }
    }

    trunkfe::PStep
    solve()
    {
      trunkfe::PreconditionPMultigrid<dim> multigrid;
      multigrid.initialize(dof_handler, matrix, constraints);
      SolverControl control(2000, 1e-11 * rhs.l2_norm());
      solution.reinit(rhs);
      SolverCG<Vector<double>>(control).solve(matrix, solution, rhs, multigrid);
      const double energy = rhs * solution / 2;
      constraints.distribute(solution);
      return {dof_handler.get_fe().degree, dof_handler.n_dofs() - constraints.n_constraints(),
              energy, std::nullopt, control.last_step()};
    }

    /** In 3D, whatever the model. gradients[c] belongs to component c of the displacement. */
    SymmetricTensor<2, 3>
    stress(const std::vector<Tensor<1, dim>> &gradients) const
    {
      SymmetricTensor<2, 3> strain;
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = 0; b <= a; ++b)
          strain[a][b] = (gradients[a][b] + gradients[b][a]) / 2;
      SymmetricTensor<2, 3> result =
        2 * mu * strain + lambda * trace(strain) * unit_symmetric_tensor<3>();
      if (benchmark.is_plane_stress)
        result[2][2] = 0;
      return result;
    }

    SymmetricTensor<2, 3>
    stress_at(const Point<dim> &vertex) const
    {
      for (const auto &cell : dof_handler.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (cell->vertex(v).distance(vertex) < 1e-6 * cell->diameter())
            {
              FEValues<dim> values(mapping, dof_handler.get_fe(),
                                   Quadrature<dim>(GeometryInfo<dim>::unit_cell_vertex(v)),
                                   update_gradients);
              values.reinit(cell);
              std::vector<std::vector<Tensor<1, dim>>> gradients(1,
                                                                 std::vector<Tensor<1, dim>>(dim));
              values.get_function_gradients(solution, gradients);
              return stress(gradients[0]);
            }
      throw std::logic_error("the probe is not a vertex of the mesh.");
    }

    void
    write(const std::filesystem::path &file) const
    {
      trunkfe::OutputOptions<dim> options;
      options.probe_tolerance = 1e-6;
      options.derived.push_back(
        {"stress", 6, [this](const auto &sample, double *out) {
           // ParaView's order for a symmetric tensor.
           const auto s = stress(sample.gradients);
           for (const double entry : {s[0][0], s[1][1], s[2][2], s[0][1], s[1][2], s[0][2]})
             *out++ = entry;
         }});
      options.derived.push_back({"von_mises", 1, [this](const auto &sample, double *out) {
                                   *out =
                                     std::sqrt(1.5) * deviator(stress(sample.gradients)).norm();
                                 }});
      trunkfe::write_vtu(file, mapping, dof_handler, {{"displacement", solution}}, options);
    }

    const Benchmark<dim> &benchmark;
    const double mu, lambda;
    Triangulation<dim> triangulation;
    const MappingQ<dim> mapping;
    DoFHandler<dim> dof_handler;
    AffineConstraints<double> constraints;
    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    Vector<double> rhs, solution;
  };
} // namespace

int
main(int argc, char **argv)
{
  using example::options::value;
  example::Program program(
    "elasticity", "raises the degree on a fixed mesh, and compares with a published value.");
  std::string name;
  auto add = program.known.add_options();
  add("problem", value(&name)->default_value("le1"), "kirsch, l-shape, le1 or le10");
  add("degree", value<int>()->value_name("P"),
      "the highest degree; by default 8 in 2D and 6 in 3D");
  return program.run(argc, argv, [&] {
    const int degree = program.given.count("degree") > 0 ? program.given["degree"].as<int>() :
                       name == "le10"                    ? 6 :
                                                           8;
    example::check_range("--degree", degree, 1, name == "le10" ? 12 : 20);
    program.check_output_folder();
    if (name == "kirsch")
      Elasticity<2>(Kirsch()).run(program, degree);
    else if (name == "l-shape")
      Elasticity<2>(LShape()).run(program, degree);
    else if (name == "le1")
      Elasticity<2>(Le1()).run(program, degree);
    else if (name == "le10")
      Elasticity<3>(Le10()).run(program, degree);
    else
      throw std::runtime_error("--problem must be kirsch, l-shape, le1 or le10.");
  });
}
