// Solves -div(a grad u) + nu u = f in 2D and 3D. README.md describes the parameter file.
//
//     ./run diffusion_reaction
//     ./run diffusion_reaction --mesh part.msh --degree 5
//     ./run diffusion_reaction examples/diffusion_reaction/plate.prm --refine 1
//     mpirun -n 4 build/bin/diffusion_reaction --dimension 3 --degree 6 --refine 5

#include <trunkfe/trunkfe.h>

#include "linear_system.h"
#include "memory.h"

#include <deal.II/base/timer.h>
#include <deal.II/fe/fe_values.h>

#include <boost/pending/disjoint_sets.hpp>

using namespace dealii;
using example::out;

namespace
{
  using Entries = std::vector<std::pair<std::string, double>>;

  template <int dim>
  class DiffusionReaction
  {
    using VectorType = typename LinearSystem<dim>::Vector;

  public:
    DiffusionReaction(const example::Program &program, Parameters given)
      : program(program)
      , parameters(std::move(given))
      , problem(parameters)
      , mapping(*problem.mesh.mapping)
      , dof_handler(*problem.triangulation)
    {
    }

    void
    run()
    {
      set_up();
      lap("setup");
      assemble_rhs();
      {
        // The extra points are for integrands that are not polynomials of the element's degree.
        const bool is_simple = parameters.mesh.empty() && is_constant(*problem.diffusion) &&
                               is_constant(*problem.reaction);
        const LinearSystem<dim> system(
          parameters, problem, dof_handler, constraints,
          is_simple ? 0 : std::min(1 + problem.mapping_degree() / 2, 7U), rhs);
        lap("assemble");
        VectorType result;
        iterations = system.solve(rhs, result);
        solution.copy_locally_owned_data_from(result);
      }
      constraints.distribute(solution);
      if (is_floating)
        solution.add(-(volumes * solution) / measure, one);
      solution.update_ghost_values();
      lap("solve");
      report();
    }

  private:
    static bool
    is_constant(const Function<dim> &function)
    {
      return dynamic_cast<const Functions::ConstantFunction<dim> *>(&function) != nullptr;
    }

    void
    lap(const std::string &phase)
    {
      seconds.emplace_back(phase, Utilities::MPI::max(timer.wall_time(), MPI_COMM_WORLD));
      out() << boost::format("%-9s %8.3f s") % phase % seconds.back().second << std::endl;
      timer.restart();
    }

    QGauss<dim>
    gauss(const unsigned int extra) const
    {
      return QGauss<dim>(parameters.degree + extra + problem.mapping_degree() - 1);
    }

    void
    set_up()
    {
      // A matrix pays off only at degree 1: see docs/performance.md.
      if (parameters.solver == "auto")
        parameters.solver = parameters.degree == 1 ? "assembled" : "matrix-free";
      Triangulation<dim> &triangulation = *problem.triangulation;
      check_memory(parameters, dim, triangulation.n_global_active_cells(),
                   problem.mapping_degree() > 1 || !is_constant(*problem.diffusion) ||
                     !is_constant(*problem.reaction));
      example::check_range("the degree in " + std::to_string(dim) + "D", parameters.degree, 1,
                           trunkfe::max_degree<dim>);
      program.check_output_folder();

      triangulation.refine_global(parameters.refinements);
      dof_handler.distribute_dofs(trunkfe::FE_Trunk<dim>(parameters.degree));
      out() << dof_handler.get_fe().get_name() << " on " << triangulation.n_global_active_cells()
            << " cells: " << dof_handler.n_dofs() << " unknowns, " << parameters.solver
            << " solver, " << trunkfe::instruction_set() << std::endl;
      const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
      solution.reinit(dof_handler.locally_owned_dofs(), relevant, MPI_COMM_WORLD);
      constraints = example::make_constraints(dof_handler.locally_owned_dofs(), relevant);
      trunkfe::interpolate_boundary_values(mapping, dof_handler, problem.dirichlet, constraints);

      const Functions::ConstantFunction<dim> unit(1);
      measure = std::pow(norm(unit, VectorTools::L2_norm, nullptr,
                              QGauss<dim>(dim * problem.mapping_degree() / 2 + 1)),
                         2);
      is_floating = has_floating_part();
      // Unknown 0 belongs to a vertex. Fixing it picks one of the solutions.
      if (is_floating && relevant.is_element(0))
        constraints.add_line(0);
      constraints.close();
    }

    /** The norm of solution - function. It leaves each cell's share in per_cell. */
    double
    norm(const Function<dim> &function,
         const VectorTools::NormType kind,
         const Function<dim> *weight,
         const Quadrature<dim> &quadrature)
    {
      solution.update_ghost_values();
      trunkfe::integrate_difference(mapping, dof_handler, solution, function, per_cell, quadrature,
                                    kind, weight);
      solution.zero_out_ghost_values();
      return std::sqrt(Utilities::MPI::sum(per_cell.norm_sqr(), MPI_COMM_WORLD));
    }

    /** Whether constants solve the homogeneous problem: on some connected part of the mesh there is
     * neither a Dirichlet boundary nor a reaction. */
    bool
    has_floating_part()
    {
      if (is_constant(*problem.reaction) && problem.reaction->value({}) > 0)
        return false;
      const Triangulation<dim> &triangulation = *problem.triangulation;
      boost::disjoint_sets_with_storage<> parts(triangulation.n_cells(0));
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        for (const unsigned int f : cell->face_indices())
          parts.union_set(cell->index(),
                          cell->at_boundary(f) ? cell->index() : cell->neighbor_index(f));

      norm(Functions::ConstantFunction<dim>(1), VectorTools::L2_norm, problem.reaction.get(),
           is_constant(*problem.reaction) ? QGauss<dim>(1) : gauss(1));
      std::vector<unsigned int> is_held(triangulation.n_cells(0));
      for (typename Triangulation<dim>::cell_iterator cell : triangulation.active_cell_iterators())
        {
          bool holds = per_cell[cell->active_cell_index()] > 0;
          for (const unsigned int f : cell->face_indices())
            holds = holds || problem.dirichlet.count(cell->face(f)->boundary_id()) > 0;
          while (holds && cell->level() > 0)
            cell = cell->parent();
          if (holds)
            is_held[parts.find_set(cell->index())] = 1;
        }
      Utilities::MPI::max(is_held, MPI_COMM_WORLD, is_held);
      std::map<int, bool> held;
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        held[parts.find_set(cell->index())] = is_held[parts.find_set(cell->index())] > 0;
      const bool floats =
        std::any_of(held.begin(), held.end(), [](const auto &part) { return !part.second; });
      if (floats && held.size() > 1)
        throw std::runtime_error(
          "the problem is singular: the mesh has " + std::to_string(held.size()) +
          " separate parts, and one has neither a Dirichlet boundary nor a reaction.");
      return floats;
    }

    /** Returns the integral of the flux's absolute value. */
    double
    add_fluxes(const AffineConstraints<double> &used)
    {
      if (problem.flux.empty() && !problem.has_exact_flux)
        return 0;
      const FiniteElement<dim> &fe = dof_handler.get_fe();
      FEFaceValues<dim> face(mapping, fe, QGauss<dim - 1>(fe.degree + 2 + problem.mapping_degree()),
                             update_values | update_quadrature_points | update_normal_vectors |
                               update_JxW_values);
      Vector<double> load(fe.n_dofs_per_cell());
      std::vector<types::global_dof_index> dofs(load.size());
      double size = 0;
      for (const auto &cell : dof_handler.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (const auto given = problem.flux.find(cell->face(f)->boundary_id());
              cell->is_locally_owned() && cell->at_boundary(f) &&
              (problem.has_exact_flux || given != problem.flux.end()))
            {
              face.reinit(cell, f);
              load = 0;
              for (const unsigned int q : face.quadrature_point_indices())
                {
                  const Point<dim> &x = face.quadrature_point(q);
                  const double flux =
                    face.JxW(q) * (problem.has_exact_flux ?
                                     problem.exact->gradient(x) * face.normal_vector(q) :
                                     given->second->value(x));
                  size += std::abs(flux);
                  for (const unsigned int i : face.dof_indices())
                    load[i] += flux * face.shape_value(i, q);
                }
              cell->get_dof_indices(dofs);
              used.distribute_local_to_global(load, dofs, rhs);
            }
      rhs.compress(VectorOperation::add);
      return Utilities::MPI::sum(size, MPI_COMM_WORLD);
    }

    void
    assemble_rhs()
    {
      AffineConstraints<double> none;
      none.close();
      rhs.reinit(solution);
      trunkfe::create_right_hand_side(mapping, dof_handler, gauss(is_floating ? 6 : 3),
                                      *problem.source, rhs, is_floating ? none : constraints);
      const double flux_size = add_fluxes(is_floating ? none : constraints);
      if (!is_floating)
        return;

      // There is a solution only if sources and fluxes balance. What quadrature leaves is removed.
      one.reinit(solution);
      volumes.reinit(solution);
      trunkfe::interpolate(dof_handler, Functions::ConstantFunction<dim>(1), one);
      trunkfe::create_right_hand_side(mapping, dof_handler, gauss(1 + problem.mapping_degree()),
                                      Functions::ConstantFunction<dim>(1), volumes);
      const double imbalance = rhs * one,
                   size =
                     flux_size + std::sqrt(measure) *
                                   norm(*problem.source, VectorTools::L2_norm, nullptr, gauss(3));
      if (std::abs(imbalance) > 1e-5 * size)
        throw std::runtime_error(
          (boost::format(
             "the problem is singular and has no solution: without a Dirichlet boundary or a "
             "reaction, the source and the flux must add up to zero, but they add up to %g.") %
           imbalance)
            .str());
      rhs.add(-imbalance / measure, volumes);
      constraints.set_zero(rhs);
      out() << "The solution is fixed only up to a constant; taking the one with mean zero."
            << std::endl;
    }

    void
    report()
    {
      const Functions::ZeroFunction<dim> zero;
      Entries summary = {
        {"dimension", dim},
        {"cells", problem.triangulation->n_global_active_cells()},
        {"dofs", dof_handler.n_dofs()},
        {"measure", measure},
        {"energy",
         std::pow(norm(zero, VectorTools::H1_seminorm, problem.diffusion.get(), gauss(2)), 2) +
           std::pow(norm(zero, VectorTools::L2_norm, problem.reaction.get(), gauss(2)), 2)}};
      if (problem.exact)
        {
          if (is_floating)
            {
              // Any constant is as right as any other, so compare at the exact solution's mean.
              trunkfe::create_right_hand_side(mapping, dof_handler, gauss(4), *problem.exact,
                                              volumes);
              solution.add((volumes * one) / measure, one);
              out() << "Shifted to the mean of the exact solution." << std::endl;
            }
          const double l2 = norm(*problem.exact, VectorTools::L2_norm, nullptr, gauss(4));
          summary.emplace_back("l2_error", l2);
          summary.emplace_back(
            "energy_error",
            std::hypot(l2, norm(*problem.exact, VectorTools::H1_seminorm, nullptr, gauss(4))));
        }
      summary.emplace_back("iterations", iterations);
      for (const auto &[key, value] : summary)
        if (!std::isfinite(value))
          throw std::runtime_error("the " + key +
                                   " is not finite; the problem's scales are too extreme.");

      solution.update_ghost_values();
      trunkfe::OutputOptions<dim> options;
      options.probe_tolerance = parameters.probe_tolerance;
      options.max_extra_points = static_cast<std::size_t>(parameters.max_extra_points);
      const auto file = trunkfe::write_vtu(program.output("solution.vtu"), mapping, dof_handler,
                                           {{"solution", solution}}, options);
      lap("output");
      if (example::is_first_rank())
        trunkfe::write_file(program.output("summary.json"), [&](std::ostream &json) {
          json << "{\n";
          for (const auto &[key, value] : summary)
            json << boost::format("  \"%s\": %.17g,\n") % key % value;
          json << R"(  "solver": ")" << parameters.solver << "\",\n  \"seconds\": {";
          for (const auto &[key, value] : seconds)
            json << boost::format("\"%s\": %.6f%s") % key % value %
                      (key == "output" ? "}\n}\n" : ", ");
        });
      for (const auto &[key, value] : summary)
        out() << boost::format("%-13s %.12g\n") % key % value;
      out() << "Wrote " << file.string() << " and summary.json" << std::endl;
    }

    Timer timer;
    const example::Program &program;
    Parameters parameters;
    Problem<dim> problem;
    const Mapping<dim> &mapping;
    DoFHandler<dim> dof_handler;
    AffineConstraints<double> constraints;
    VectorType solution, rhs;

    /** Only for a floating problem: the function 1, and the integral of each shape function. */
    VectorType one, volumes;
    bool is_floating = false;

    Vector<double> per_cell;
    double measure = 0;
    unsigned int iterations = 0;
    Entries seconds;
  };
} // namespace

int
main(int argc, char **argv)
{
  using example::options::value;
  example::Program program(
    "diffusion_reaction",
    "solves -div(a grad u) + nu u = f. Without FILE.prm it solves the paper's problem.");
  Parameters parameters;
  program.runs_in_parallel = true;
  program.positional.add("parameters", 1);
  auto add = program.known.add_options();
  add("parameters", value<std::string>()->value_name("FILE.prm"),
      "the problem; the options below override it");
  add("mesh", value<std::string>()->value_name("FILE"),
      "a Gmsh, Abaqus, UCD, UNV, VTK or VTU mesh");
  add("degree", value<int>()->value_name("P"), "the element's degree");
  add("refine", value<int>()->value_name("N"), "uniform refinements of the mesh");
  add("dimension", value<int>()->value_name("D"), "2 or 3, for the cube that stands in for a mesh");
  add("solver", value(&parameters.solver)->default_value("auto"),
      "auto, matrix-free, assembled, amg or direct");
  add("tolerance", value(&parameters.tolerance)->default_value(1e-12, "1e-12"),
      "the relative residual to reach");
  add("max-iterations", value(&parameters.max_iterations)->default_value(1000), "when to give up");
  add("probe-tolerance", value(&parameters.probe_tolerance)->default_value(1e-6, "1e-6"),
      "how finely to cut curved cells for ParaView's probes; 0 keeps them whole");
  add("max-extra-points", value(&parameters.max_extra_points)->default_value(1e6, "1e6"),
      "how many points that cutting may add to the file");

  return program.run(argc, argv, [&] {
    const auto &given = program.given;
    if (given.count("parameters") > 0)
      parameters.read(given["parameters"].as<std::string>());
    if (given.count("mesh") > 0)
      parameters.mesh = given["mesh"].as<std::string>();
    for (const auto &[name, target] : {std::pair("degree", &parameters.degree),
                                       {"refine", &parameters.refinements},
                                       {"dimension", &parameters.dimension}})
      if (given.count(name) > 0)
        *target = given[name].as<int>();
    if (!parameters.mesh.empty())
      parameters.dimension = static_cast<int>(trunkfe::mesh_dimension(parameters.mesh));

    example::check_range("--dimension", parameters.dimension, 2, 3);
    if (parameters.degree < 1)
      example::check_range("the degree", parameters.degree, 1,
                           parameters.dimension == 2 ? trunkfe::max_degree<2> :
                                                       trunkfe::max_degree<3>);
    example::check_range("--refine", parameters.refinements, 0, 1000);
    example::check_range("--tolerance", parameters.tolerance, 1e-300, 0.1);
    example::check_range("--probe-tolerance", parameters.probe_tolerance, 0, 1);
    example::check_range("--max-extra-points", parameters.max_extra_points, 0, 1e9);
    example::check_range("--max-iterations", parameters.max_iterations, 1, 1e9);
    if (std::set<std::string>{"auto", "matrix-free", "assembled", "amg", "direct"}.count(
          parameters.solver) == 0)
      throw std::runtime_error("--solver must be auto, matrix-free, assembled, amg or direct.");
    if (parameters.dimension == 2)
      DiffusionReaction<2>(program, parameters).run();
    else
      DiffusionReaction<3>(program, parameters).run();
  });
}
