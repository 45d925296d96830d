#include "model.h"

#include <trunkfe/dofs/constraints.h>
#include <trunkfe/physics/elasticity.h>
#include <trunkfe/physics/neo_hooke.h>

#include <boost/algorithm/string/predicate.hpp>

using namespace dealii;
namespace physics = trunkfe::physics;

const std::vector<example::Key> model_keys = {
  {"Material", "Young modulus", "1"}, {"Material", "Poisson ratio", "0.3"},
  {"Material", "Plane", "strain"},    {"Material", "Model", "linear"},
  {"Load", "Body force", ""},         {"Load", "Steps", "5"},
  {"Boundary", "Displacement", ""},   {"Boundary", "Traction", ""},
  {"Boundary", "Pressure", ""},       {"Boundary", "Slip", ""}};

namespace
{
  /** A physics' stress times the normal, as a boundary term. */
  template <typename Physics>
  struct OwnTraction : Physics
  {
    template <typename Point>
    void
    operator()(Point &p) const
    {
      Physics::operator()(p);
      p.f0 = p.f1 * p.normal;
      p.f1 = typename Point::Gradient();
    }
  };

  template <int dim, std::size_t n>
  auto
  scaled(std::array<physics::Coefficient<dim>, n> coefficients, const double factor)
  {
    for (auto &coefficient : coefficients)
      coefficient = physics::Coefficient<dim>::combine(coefficient, factor, std::multiplies<>());
    return coefficients;
  }
} // namespace

template <int dim>
void
Model<dim>::Support::hold(const Mapping<dim> &mapping,
                          const DoFHandler<dim> &dof_handler,
                          AffineConstraints<double> &constraints) const
{
  for (unsigned int c = 0; c < dim; ++c)
    if (components[c] != nullptr)
      {
        const VectorFunctionFromScalarFunctionObject<dim> function(
          [&](const Point<dim> &x) { return components[c]->value(x); }, c, dim);
        const ComponentMask mask =
          dof_handler.get_fe().component_mask(FEValuesExtractors::Scalar(c));
        std::map<types::boundary_id, const Function<dim> *> functions;
        for (const types::boundary_id id : ids)
          functions[id] = &function;
        trunkfe::interpolate_boundary_values(mapping, dof_handler, functions, constraints, mask);
        if (!entities.vertices.empty() || !entities.edges.empty())
          trunkfe::interpolate_values_on(mapping, dof_handler, entities, function, constraints,
                                         mask);
      }
}

template <int dim>
bool
Model<dim>::is_nonlinear(const example::Job &job)
{
  return job["Model"].choice({"linear", "neo-Hooke"}) == 1;
}

template <int dim>
template <typename Use>
auto
Model<dim>::with_physics(const double factor, const Use &use) const
{
  return is_large ?
           use(physics::NeoHooke<dim>(young, poisson, scaled(body_force, factor))) :
           use(physics::Elasticity<dim>(young, poisson, scaled(body_force, factor), plane));
}

template <int dim>
Model<dim>::Model(const example::Job &job, example::Domain<dim> &domain)
  : is_large(is_nonlinear(job))
  , load_steps(job["Steps"].integer(1, 100000))
  , young(domain.coefficient(job["Young modulus"], example::positive))
  , poisson(domain.coefficient(job["Poisson ratio"], {-1, 0.5, "above -1 and below 0.5"}))
  , plane(job["Plane"].choice({"strain", "stress"}) == 0 ? physics::Plane::strain :
                                                           physics::Plane::stress)
  , body_force(domain.vector_coefficient(job["Body force"]))
{
  if (plane == physics::Plane::stress && (dim == 3 || is_large))
    job["Plane"].fail("plane stress needs a 2D mesh and the linear model");
  if (!job["Slip"].text.empty())
    job["Slip"].fail("slip is not available; on a plane across an axis, hold that one component "
                     "with Displacement");
  stress = with_physics(1, [](const auto &solid) -> decltype(stress) {
    return [solid](const types::material_id region, const Point<dim> &x, const auto &gradients) {
      return solid.stress(region, x, as_tensor(gradients));
    };
  });

  const auto lists = domain.conditions({"Displacement", "Traction", "Pressure"}, true);
  for (const auto &list : lists)
    for (auto item = list.begin(); item != list.end(); ++item)
      if (std::any_of(list.begin(), item,
                      [&](const auto &other) { return other.name == item->name; }))
        item->value.fail("the part \"" + item->name + "\" is listed twice");

  std::set<std::pair<types::boundary_id, unsigned int>> held;
  for (const example::Condition &condition : lists[0])
    {
      Support &support = supports.emplace_back(Support{condition, {}});
      const std::vector<example::Setting> values = condition.value.components(dim);
      for (unsigned int c = 0; c < dim; ++c)
        if (!boost::iequals(values[c].text, "free"))
          {
            support.components[c] = &domain.function(values[c]);
            for (const types::boundary_id id : condition.ids)
              if (!held.emplace(id, c).second)
                condition.value.fail("the boundary \"" + condition.name +
                                     "\", or a part of it, has two conditions on one component");
          }
    }
  for (const example::Condition &condition : lists[1])
    {
      const std::vector<example::Setting> values = condition.value.components(dim);
      auto &traction = tractions.emplace_back(condition.ids, std::array<Coefficient, dim>()).second;
      for (unsigned int c = 0; c < dim; ++c)
        traction[c] = domain.function(values[c]);
    }
  for (const example::Condition &condition : lists[2])
    pressures.push_back({condition.ids, {{domain.function(condition.value)}}});
}

template <int dim>
void
Model<dim>::add_loads(const double factor,
                      const trunkfe::Boundaries::Ids *within,
                      trunkfe::WeakForm<dim> &form) const
{
  const auto add = [&](const trunkfe::Boundaries::Ids &ids, const auto &load) {
    trunkfe::Boundaries::Ids kept;
    for (const types::boundary_id id : ids)
      if (within == nullptr || within->count(id) > 0)
        kept.insert(id);
    if (!kept.empty())
      form.add_boundary_term(kept, load);
  };
  for (const auto &[ids, traction] : tractions)
    add(ids, physics::Traction<dim>{scaled(traction, factor)});
  for (const auto &[ids, pressure] : pressures)
    is_large ? add(ids, physics::FollowerPressure<dim>{scaled(pressure, factor)}) :
               add(ids, physics::Pressure<dim>{scaled(pressure, factor)});
}

template <int dim>
trunkfe::WeakForm<dim>
Model<dim>::form(const double factor) const
{
  auto result =
    with_physics(factor, [](const auto &solid) { return trunkfe::WeakForm<dim>(solid); });
  add_loads(factor, nullptr, result);
  return result;
}

template <int dim>
trunkfe::WeakForm<dim>
Model<dim>::support_traction(const trunkfe::Boundaries::Ids &ids) const
{
  auto result = with_physics(0, [&](const auto &solid) {
    trunkfe::WeakForm<dim> own;
    own.add_boundary_term(ids, OwnTraction<std::decay_t<decltype(solid)>>{solid});
    return own;
  });
  add_loads(1, &ids, result);
  return result;
}

template class Model<2>;
template class Model<3>;
