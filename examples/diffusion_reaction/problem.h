#pragma once

// From the parameters to a mesh and functions, with every check that needs no unknowns.

#include <trunkfe/io/read_mesh.h>

#include "common/paper_problem.h"
#include "common/program.h"
#include "common/triangulation.h"
#include "expression.h"

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include <boost/algorithm/string/predicate.hpp>

template <int dim>
struct Problem
{
  using Function = dealii::Function<dim>;
  using Conditions = std::map<dealii::types::boundary_id, const Function *>;

  explicit Problem(const Parameters &parameters)
    : triangulation(example::make_triangulation<dim>())
  {
    if (parameters.mesh.empty())
      make_cube();
    else
      mesh = trunkfe::read_mesh(parameters.mesh, *triangulation);

    if (parameters.is_paper_problem)
      {
        diffusion = std::make_unique<dealii::Functions::ConstantFunction<dim>>(1);
        reaction =
          std::make_unique<dealii::Functions::ConstantFunction<dim>>(example::paper_reaction);
        source = std::make_unique<example::PaperSource<dim>>();
        exact = std::make_unique<example::PaperSolution<dim>>();
        has_exact_flux = !parameters.mesh.empty();
        return;
      }
    diffusion = make_function<dim>(parameters.diffusion, Sign::positive);
    reaction = make_function<dim>(parameters.reaction, Sign::not_negative);
    source = make_function<dim>(parameters.source);
    if (!parameters.exact_solution.text.empty())
      exact = make_function<dim>(parameters.exact_solution);

    // "all" stands for the boundaries that no other item names.
    for (const bool is_all : {false, true})
      {
        std::set<dealii::types::boundary_id> taken;
        add_conditions(parameters.dirichlet, is_all, taken, dirichlet);
        add_conditions(parameters.flux, is_all, taken, flux);
      }
  }

  unsigned int
  mapping_degree() const
  {
    return dynamic_cast<const dealii::MappingQ<dim> &>(*mesh.mapping).get_degree();
  }

  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  trunkfe::Mesh<dim> mesh;
  std::unique_ptr<Function> diffusion, reaction, source, exact;
  Conditions dirichlet, flux;

  /** The paper's solution has zero flux only on its own cube. Elsewhere it supplies its own. */
  bool has_exact_flux = false;

private:
  void
  make_cube()
  {
    dealii::GridGenerator::hyper_cube(*triangulation, -1, 1, true);
    mesh.mapping = std::make_unique<dealii::MappingQ<dim>>(1);
    const std::array<const char *, 6> sides = {{"left", "right", "bottom", "top", "back", "front"}};
    for (unsigned int id = 0; id < 2 * dim; ++id)
      {
        mesh.boundaries.parts[sides[id]] = {id};
        mesh.boundaries.parts["0"].insert(id);
      }
  }

  void
  add_conditions(const std::vector<Condition> &items,
                 const bool is_all,
                 std::set<dealii::types::boundary_id> &taken,
                 Conditions &conditions)
  {
    for (const auto &[name, expression] : items)
      if (is_all == (boost::iequals(name, "all") && mesh.boundaries.parts.count(name) == 0))
        {
          trunkfe::Boundaries::Ids ids;
          for (const auto &part : mesh.boundaries.parts)
            ids.insert(part.second.begin(), part.second.end());
          try
            {
              ids = is_all ? ids : mesh.boundaries.ids(name);
            }
          catch (const trunkfe::FileError &error)
            {
              expression.fail(error.what());
            }
          const Function *function =
            boundary_functions.emplace_back(make_function<dim>(expression)).get();
          for (const auto id : ids)
            if (!taken.insert(id).second)
              expression.fail("the boundary \"" + name + "\", or a part of it, has two conditions");
            else if (dirichlet.count(id) + flux.count(id) == 0)
              conditions[id] = function;
        }
  }

  std::vector<std::unique_ptr<Function>> boundary_functions;
};
