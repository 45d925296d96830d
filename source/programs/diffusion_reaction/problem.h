#pragma once

// From the settings to the equation's data.

#include <trunkfe/dofs/constraints.h>
#include <trunkfe/operators/weak_form.h>
#include <trunkfe/physics/diffusion.h>

#include "common/domain.h"
#include <trunkfe/dofs/paper_problem.h>

inline const std::vector<programs::Key> problem_keys = {
  {"Equation", "Diffusion", "1"},     {"Equation", "Reaction", "0"}, {"Equation", "Source", "0"},
  {"Equation", "Exact solution", ""}, {"Boundary", "Dirichlet", ""}, {"Boundary", "Flux", ""}};

/** The flux of a known gradient. */
template <int dim>
struct GradientFlux
{
  static constexpr unsigned int n_components = 1;
  std::array<trunkfe::physics::Coefficient<dim>, dim> data;

  template <typename Point>
  void
  operator()(Point &p) const
  {
    for (unsigned int d = 0; d < dim; ++d)
      p.f0 -= p.data[d] * p.normal[d];
  }
};

template <int dim>
struct Problem
{
  using Coefficient = trunkfe::physics::Coefficient<dim>;

  /** Without a parameter file, the paper's. */
  Problem(const programs::Job &job, programs::Domain<dim> &domain)
  {
    if (job.parameter_file.empty())
      {
        reaction = trunkfe::paper::reaction;
        source = paper_source;
        exact = &paper_solution;
        return;
      }
    diffusion = domain.coefficient(job["Diffusion"], programs::positive);
    reaction = domain.coefficient(job["Reaction"]);
    source = domain.coefficient(job["Source"]);
    if (!job["Exact solution"].text.empty())
      exact = &domain.function(job["Exact solution"]);
  }

  /** These need the refined mesh, which has all of the parts. */
  void
  read_conditions(const programs::Job &job, programs::Domain<dim> &domain)
  {
    const auto lists = domain.conditions({"Dirichlet", "Flux"});
    trunkfe::Boundaries::Ids taken;
    for (const bool is_flux : {false, true})
      for (const programs::Condition &condition : lists[is_flux ? 1 : 0])
        {
          const dealii::Function<dim> &function = domain.function(condition.value);
          for (const auto id : condition.ids)
            if (!taken.insert(id).second)
              condition.value.fail("the boundary \"" + condition.name +
                                   "\", or a part of it, has two conditions");
            else if (!is_flux && !domain.cells)
              dirichlet[id] = &function;
          if ((is_flux || domain.cells) && !condition.ids.empty())
            (is_flux ? fluxes : supports).emplace_back(condition.ids, function);
        }
    // The paper's solution has zero flux only on its own cube. Elsewhere it supplies its own.
    if (job.parameter_file.empty() && !job.mesh.empty())
      with_exact_flux = domain.boundary_ids();
  }

  /** All but the source, which is cheaper to integrate apart with more points. */
  trunkfe::WeakForm<dim>
  form() const
  {
    trunkfe::WeakForm<dim> result = trunkfe::physics::Diffusion<dim>(diffusion, reaction);
    for (const auto &[ids, flux] : fluxes)
      result.add_boundary_term(ids, trunkfe::physics::Flux<dim>(flux));
    for (const auto &[ids, value] : supports)
      result.hold(ids, {value});
    GradientFlux<dim> exact_flux;
    for (unsigned int d = 0; d < dim; ++d)
      exact_flux.data[d] = [this, d](const dealii::Point<dim> &x) { return exact->gradient(x)[d]; };
    if (!with_exact_flux.empty())
      result.add_boundary_term(with_exact_flux, exact_flux);
    return result;
  }

  /** Only the fluxes, all taken as positive. */
  trunkfe::WeakForm<dim>
  absolute_fluxes() const
  {
    trunkfe::WeakForm<dim> result;
    for (const auto &[ids, flux] : fluxes)
      result.add_boundary_term(
        ids, trunkfe::physics::Flux<dim>(
               Coefficient::combine(flux, 0., [](const double g, double) { return std::abs(g); })));
    return result;
  }

  bool
  has_constant_coefficients() const
  {
    return diffusion.constant() && reaction.constant();
  }

  Coefficient diffusion = 1., reaction, source;
  const dealii::Function<dim> *exact = nullptr;

  /** A fitted mesh has constraints where finite cells have supports. */
  std::map<dealii::types::boundary_id, const dealii::Function<dim> *> dirichlet;
  std::vector<std::pair<trunkfe::Boundaries::Ids, Coefficient>> supports, fluxes;

private:
  trunkfe::paper::Source<dim> paper_source;
  trunkfe::paper::Solution<dim> paper_solution;
  trunkfe::Boundaries::Ids with_exact_flux;
};
