// Solves -div(a grad u) + nu u = f in 2D and 3D. docs/programs describes the parameter file.
//
//     ./run diffusion_reaction
//     ./run diffusion_reaction --mesh part.msh --degree 5
//     ./run diffusion_reaction examples/diffusion_reaction/plate.prm --refine 1
//     ./run --ranks 4 diffusion_reaction --dimension 3 --degree 6 --refine 5

#include <trunkfe/trunkfe.h>

#include "common/linear_system.h"
#include "common/results.h"
#include "common/summary.h"
#include "problem.h"
#include "space.h"

using namespace dealii;
using namespace programs;

namespace
{
  /** The share of their size by which the source and the fluxes of a floating problem may fail to
   * balance. It allows for quadrature, which on cut cells is right only to about 1e-4. */
  constexpr double meshed_imbalance = 1e-5, cut_imbalance = 1e-3;

  template <int dim>
  class DiffusionReaction
  {
    using Coefficient = trunkfe::physics::Coefficient<dim>;

  public:
    explicit DiffusionReaction(const Job &job)
      : job(job)
      , solver(job.solver)
      , domain(job)
      , problem(job, domain)
      , space(refined(), job.degree)
      , mapping(space.mapping)
      , dof_handler(space.dof_handler)
      , constraints(space.hanging)
      , solution(trunkfe::make_ghosted_vector(dof_handler))
    {
    }

    void
    run()
    {
      constrain();
      solve();
      report();
    }

  private:
    const Domain<dim> &
    refined()
    {
      domain.refine(1, domain.mapping_degree() > 1         ? 3 * dim - 2 :
                       problem.has_constant_coefficients() ? 0 :
                                                             2);
      problem.read_conditions(job, domain);
      return domain;
    }

    void
    constrain()
    {
      if (!domain.cells)
        trunkfe::interpolate_boundary_values(mapping, dof_handler, problem.dirichlet, constraints);

      // Without a Dirichlet boundary or a reaction, any constant can be added to the solution.
      // Fixing one vertex picks one.
      const Field gain = space.load(positive_part(problem.reaction, -1), 1);
      is_floating = floats(gain);
      if (const auto dof = space.firm_vertex(); is_floating && constraints.can_store_line(dof))
        constraints.add_line(dof);
      constraints.close();

      // A negative reaction can make the matrix indefinite, which the multigrid is not made for.
      if (job.solver.route == "auto" && !gain.all_zero())
        solver.route = "direct";
      summary.lap("setup");
    }

    bool
    floats(const Field &gain) const
    {
      const auto refuse = [](const std::string &what, const std::size_t n, const std::string &one) {
        throw std::runtime_error("the problem is singular: the " + what + " has " +
                                 std::to_string(n) + " separate parts, and " + one +
                                 " has neither a Dirichlet boundary nor a reaction.");
      };
      if (domain.cells)
        {
          const auto [n_pieces, floating] =
            trunkfe::find_floating_pieces(domain.restricted(problem.form()), problem.reaction);
          if (!floating.empty() && n_pieces > 1)
            refuse("solid", n_pieces, "the one round " + screen_text(list_of(floating[0], dim)));
          return !floating.empty();
        }
      const auto [n_pieces, n_floating] = trunkfe::count_floating_pieces(
        dof_handler, constraints, space.load(positive_part(problem.reaction, 1), 1) += gain);
      if (n_floating > 0 && n_pieces > 1)
        refuse("mesh", n_pieces, "one");
      return n_floating > 0;
    }

    void
    solve()
    {
      // The extra points are for integrands that are not polynomials of the element's degree.
      const unsigned int q = domain.mapping_degree();
      const bool is_simple = job.mesh.empty() && problem.has_constant_coefficients();
      const trunkfe::ExtraPoints extra{is_simple ? 0 : std::min(1 + q / 2, 7U), 1 + q};
      const trunkfe::FormOperator<dim> matrix(mapping, dof_handler, constraints,
                                              domain.restricted(problem.form()), extra);
      Field at_zero = solution, rhs = space.load(problem.source, is_floating ? 6 : 3);
      if (!domain.cells)
        matrix.unconstrained_residual(at_zero, solution);
      else if (is_floating)
        at_zero = space.residual(problem.form(), solution, extra);
      else
        matrix.residual(at_zero, solution);
      rhs -= at_zero;
      if (is_floating)
        balance(rhs);
      constraints.set_zero(rhs);
      matrix.subtract_inhomogeneities(rhs);

      using Kind = typename LinearSystem<dim>::Kind;
      const LinearSystem<dim> system(solver, mapping, dof_handler, constraints, matrix,
                                     problem.has_constant_coefficients() ? Kind::sparse_on_boxes :
                                                                           Kind::symmetric);
      summary.lap("assemble");
      solved = system.solve(rhs, solution);
      constraints.distribute(solution);
      if (is_floating)
        shift_to_mean(0.);
      if (domain.cells)
        rhs = space.residual(trunkfe::physics::Diffusion<dim>(problem.diffusion, problem.reaction),
                             solution, extra);
      else
        {
          matrix.unconstrained_residual(rhs, solution);
          rhs -= at_zero;
        }
      energy = rhs * solution;
      summary.lap("solve");
    }

    /** A floating problem has a solution only if its source and fluxes add up to zero. This removes
     * what quadrature leaves. */
    void
    balance(Field &rhs) const
    {
      const Field one = vertex_marks(dof_handler),
                  volumes = space.load(1., 1 + domain.mapping_degree());
      const Field fluxes = space.residual(problem.absolute_fluxes(), solution, {0, 3});
      const Field squares =
        space.load(Coefficient::combine(problem.source, problem.source, std::multiplies<>()), 3);
      const double imbalance = rhs * one;
      if (std::abs(imbalance) > (domain.cells ? cut_imbalance : meshed_imbalance) *
                                  (std::sqrt((squares * one) * (volumes * one)) - fluxes * one))
        throw std::runtime_error(
          "the problem is singular and has no solution: without a Dirichlet boundary or a "
          "reaction, "
          "the source and the flux must add up to zero, but they add up to " +
          screen_text(imbalance) + ".");
      rhs.add(-imbalance / (volumes * one), volumes);
      trunkfe::first_rank_out()
        << "The solution is fixed only up to a constant; taking the one with the mean "
        << (problem.exact != nullptr ? "of the exact solution." : "zero.") << std::endl;
    }

    void
    shift_to_mean(const Coefficient &function)
    {
      const Field one = vertex_marks(dof_handler),
                  volumes = space.load(1., 1 + domain.mapping_degree());
      solution.add((space.load(function, 4) * one - volumes * solution) / (volumes * one), one);
    }

    void
    report()
    {
      if (is_floating && problem.exact != nullptr)
        shift_to_mean(*problem.exact);
      if (solution.linfty_norm() == 0)
        warn("warning: the solution is zero, since no source, flux or Dirichlet value acts on an "
             "unknown that is free.");
      solution.update_ghost_values();
      const Results<dim> results{domain, mapping, dof_handler, solution};
      summary.add("dimension", dim);
      summary.add("cells", domain.triangulation->n_global_active_cells());
      summary.add("dofs", dof_handler.n_dofs());
      summary.add("measure", results.measure(mapping));
      summary.add("energy", energy);
      if (problem.exact != nullptr)
        {
          const auto [l2, seminorm] = space.errors(solution, *problem.exact);
          summary.add("l2_error", l2);
          summary.add("energy_error", std::hypot(l2, seminorm));
        }
      solved.report(summary);
      Json probes = Json::array();
      for (const Point<dim> &point : domain.probes)
        {
          const auto field = results.probe(point);
          probes.push_back(Json::object({{"point", list_of(point, dim)},
                                         {"value", field.values[0]},
                                         {"gradient", list_of(field.gradients[0], dim)}}));
        }
      summary.add("probes", probes);

      summary.skip();
      const OutputFolder output(job.program);
      results.write(job, output, "solution");
      summary.lap("output");
      summary.write(output);
      output.commit();
    }

    static Coefficient
    positive_part(const Coefficient &function, const double sign)
    {
      return Coefficient::combine(
        function, sign, [](const double f, const double s) { return std::max(s * f, 0.); });
    }

    Summary summary;
    const Job &job;
    SolverSettings solver;
    Domain<dim> domain;
    Problem<dim> problem;
    const Space<dim> space;
    const Mapping<dim> &mapping;
    const DoFHandler<dim> &dof_handler;
    AffineConstraints<double> constraints;
    Field solution;
    bool is_floating = false;
    double energy = 0;
    Solved solved;
  };
} // namespace

int
main(int argc, char **argv)
{
  trunkfe::CommandLine program(
    "diffusion_reaction",
    "solves -div(a grad u) + nu u = f. Without FILE.prm it solves the paper's problem.");
  Job job(program, {});
  return program.run(argc, argv, [&] {
    job.read(problem_keys);
    if (job.parameter_file.empty() && job.mesh.empty() && !job.given.refine)
      job.refinements = 3;
    if (job.parameter_file.empty() && !job.mesh.empty())
      trunkfe::first_rank_out() << "Without a parameter file, this solves the paper's test problem."
                                << std::endl;
    if (job.dimension == 2)
      DiffusionReaction<2>(job).run();
    else
      DiffusionReaction<3>(job).run();
  });
}
