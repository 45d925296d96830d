// Stresses in a solid of your own, in 2D and 3D. docs/programs describes the parameter file.
//
//     ./run elasticity
//     ./run elasticity --degree 6 --convergence
//     ./run --ranks 2 elasticity part.prm --mesh part.msh --refine 1
//     ./run elasticity examples/elasticity/node.prm
//     ./run elasticity --problem le10

#include <trunkfe/trunkfe.h>

#include "benchmarks.h"
#include "common/results.h"
#include "convergence.h"
#include "load_steps.h"
#include "reactions.h"

#include <deal.II/fe/fe_system.h>

using namespace dealii;
using namespace programs;

namespace
{
  /** The user is told if the isoparametric cells miss the mesh's volume by more than this share,
   * since stresses are then off by as much. */
  constexpr double noteworthy_lost_measure = 1e-3;

  template <int dim>
  class Analysis
  {
  public:
    explicit Analysis(const Job &job)
      : job(job)
      , domain(job)
      , dof_handler(*domain.triangulation)
    {
      if (job.parameter_file.empty())
        throw std::runtime_error("--mesh needs a parameter file too, with the material, supports "
                                 "and loads. Start from a copy of lug.prm.");
      domain.refine(dim, (domain.mapping_degree() > 1 ? dim * dim + 1 : 0) +
                           (Model<dim>::is_nonlinear(job) ? dim * (dim + 1) : 0));
      model.emplace(job, domain);
    }

    void
    run(const bool with_lower_degrees)
    {
      std::vector<Result> results;
      for (int degree = with_lower_degrees ? 1 : job.degree; degree <= job.degree; ++degree)
        {
          if (!results.empty())
            summary.restart();
          make_space(degree);
          solve();
          results.push_back({1U * degree, dof_handler.n_dofs(), strain_energy, probe()});
        }
      report(results, with_lower_degrees);
    }

  private:
    void
    make_space(const unsigned int degree)
    {
      hanging.copy_from(
        domain.distribute_dofs(dof_handler, FESystem<dim>(trunkfe::FE_Trunk<dim>(degree), dim)));

      // On curved cells, only this mapping lets the solid move rigidly without strain.
      mapping = domain.cells ?
                  domain.mesh.mapping->clone() :
                  trunkfe::make_isoparametric_mapping(*domain.mesh.mapping, dof_handler);
      constraints.copy_from(model->constraints(1, *mapping, dof_handler, hanging));
      if (const auto motion = domain.cells ?
                                trunkfe::find_rigid_motion(model->form()) :
                                trunkfe::find_rigid_motion(*mapping, dof_handler, constraints))
        throw std::runtime_error(*motion + " Hold it under Boundary, Displacement or Slip.");
      solution = trunkfe::make_ghosted_vector(dof_handler);
      summary.lap("setup");
    }

    void
    solve()
    {
      const trunkfe::FormOperator<dim> matrix(*mapping, dof_handler, constraints, model->form());
      if (model->is_large)
        {
          summary.lap("assemble");
          LoadSteps<dim> steps{*model, domain, job.solver, *mapping, dof_handler, hanging};
          steps.run(solution);
          solved = steps.solved;
        }
      else
        {
          matrix.right_hand_side(forces);
          const LinearSystem<dim> system(job.solver, *mapping, dof_handler, constraints, matrix,
                                         LinearSystem<dim>::Kind::symmetric);
          summary.lap("assemble");
          solved = system.solve(forces, solution);
          constraints.distribute(solution);
        }
      forces.reinit(solution);
      if (domain.cells)
        cut_reactions = matrix.reactions(solution);
      else
        matrix.unconstrained_residual(forces, solution);
      strain_energy = matrix.energy(solution);
      solution.update_ghost_values();
      summary.lap("solve");
    }

    Results<dim>
    look() const
    {
      return {domain, *mapping, dof_handler, solution};
    }

    std::vector<ProbeResult>
    probe() const
    {
      std::vector<ProbeResult> results;
      for (const Point<dim> &point : domain.probes)
        {
          const auto field = look().probe(point);
          results.push_back({{}, trunkfe::stress_at(model->law, point, field)});
          for (unsigned int c = 0; c < dim; ++c)
            results.back().displacement[c] = field.values[c];
        }
      return results;
    }

    void
    report(const std::vector<Result> &results, const bool with_convergence)
    {
      const double measure = look().measure(*mapping),
                   lost = std::abs(measure / look().measure(*domain.mesh.mapping) - 1);
      if (lost > noteworthy_lost_measure)
        trunkfe::first_rank_out()
          << boost::format("This degree misses the curved mesh's measure by %.2g %%; a higher "
                           "one follows its shape better.\n") %
               (100 * lost);
      if (solution.linfty_norm() == 0)
        warn("warning: all results are zero, since no load or displacement acts on an unknown that "
             "is free.");
      summary.add("dimension", dim);
      summary.add("cells", domain.triangulation->n_global_active_cells());
      summary.add("dofs", dof_handler.n_dofs());
      summary.add("measure", measure);
      solved.report(summary);
      summary.add("strain_energy", strain_energy);
      Json probes = Json::array();
      for (const auto &[displacement, stress] : results.back().probes)
        probes.push_back(Json::object({{"point", list_of(domain.probes[probes.size()], dim)},
                                       {"displacement", list_of(displacement, dim)},
                                       {"stress", list_of(trunkfe::stress_entries(stress), 6)},
                                       {"von_mises", trunkfe::von_mises_stress(stress)}}));
      summary.add("probes", probes);
      Json supports = Json::object();
      for (const auto &force : domain.cells ?
                                 cut_reactions :
                                 reactions(*model, *mapping, dof_handler, solution, forces))
        {
          const std::string &name = model->supports[supports.size()].name;
          supports[name] = list_of(force, dim);
        }
      summary.add("reactions", supports);

      summary.skip();
      const OutputFolder output(job.program);
      look().write(job, output, "displacement", trunkfe::stress_output<dim>(model->law));
      summary.lap("output");
      if (with_convergence)
        {
          const Convergence convergence(results);
          convergence.write(output);
          summary.add("convergence", convergence.json(), "in convergence.csv and convergence.svg");
        }
      summary.write(output);
      output.commit();
    }

    Summary summary;
    const Job &job;
    Domain<dim> domain;
    std::optional<Model<dim>> model;
    DoFHandler<dim> dof_handler;
    std::unique_ptr<Mapping<dim>> mapping;
    AffineConstraints<double> hanging, constraints;
    Field solution, forces;
    std::vector<Vector<double>> cut_reactions;
    double strain_energy = 0;
    Solved solved;
  };

  /** The sample that is installed beside this program, or else that in the checkout. */
  std::filesystem::path
  default_problem()
  {
    std::error_code ignored;
    const auto installed = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path() /
                           INSTALLED_SAMPLES "/lug.prm";
    return installed.is_absolute() && std::filesystem::exists(installed, ignored) ?
             installed.lexically_normal() :
             CHECKOUT_SAMPLES "/lug.prm";
  }
} // namespace

int
main(int argc, char **argv)
{
  trunkfe::CommandLine program(
    "elasticity", "finds the stresses in a solid. Without FILE.prm and --mesh it solves lug.prm.");
  Job job(program, {"auto", 1e-10, 1e-10, false, 10000});
  std::optional<std::string> benchmark;
  program.add_flag("convergence", "also solve at each lower degree, and estimate the errors");
  program.add("problem", benchmark,
              "a published benchmark in place of FILE.prm: kirsch, l-shape, le1 or le10", "NAME");
  return program.run(argc, argv, [&] {
    if (benchmark)
      return run_benchmark(job, *benchmark);
    job.read(model_keys, default_problem());
    if (job.dimension == 2)
      Analysis<2>(job).run(program.given().count("convergence") > 0);
    else
      Analysis<3>(job).run(program.given().count("convergence") > 0);
  });
}
