#include "model.h"

#include <trunkfe/dofs/constraints.h>
#include <trunkfe/dofs/flux_constraints.h>
#include <trunkfe/physics/elasticity.h>
#include <trunkfe/physics/neo_hooke.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <boost/algorithm/string/predicate.hpp>

using namespace dealii;
namespace physics = trunkfe::physics;

const std::vector<programs::Key> model_keys = {
  {"Material", "Young modulus", "1"}, {"Material", "Poisson ratio", "0.3"},
  {"Material", "Plane", "strain"},    {"Material", "Model", "linear"},
  {"Load", "Body force", ""},         {"Load", "Steps", "5"},
  {"Boundary", "Displacement", ""},   {"Boundary", "Traction", ""},
  {"Boundary", "Pressure", ""},       {"Boundary", "Slip", ""}};

namespace
{
  /** Unit normals that differ by less than the first number are kept only once. If they differ by
   * more than the second, which rounded coordinates do not cause, the wall is bent. */
  constexpr double same_normal = 1e-6, bent_normal = 1e-4;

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
  std::array<physics::Coefficient<dim>, n>
  at_factor(const std::array<std::function<physics::Coefficient<dim>(double)>, n> &loads,
            const double factor)
  {
    std::array<physics::Coefficient<dim>, n> result;
    for (std::size_t c = 0; c < n; ++c)
      result[c] = loads[c](factor);
    return result;
  }

  /** The parameter file's choice, or else the deck's. */
  physics::Plane
  plane_of(const programs::Setting &setting, const std::set<trunkfe::Section> &sections)
  {
    using trunkfe::Section;
    if (setting.is_given || sections.empty())
      return setting.choice({"strain", "stress"}) == 0 ? physics::Plane::strain :
                                                         physics::Plane::stress;
    if (sections.size() > 1)
      setting.fail("the deck mixes elements for plane stress and plane strain, but a solid can "
                   "have only one; set this key to choose");
    if (sections.count(Section::generalized_plane_strain) > 0)
      setting.warn("the deck's elements are for generalized plane strain, but are solved with "
                   "their end planes fixed");
    const bool is_stress = sections.count(Section::plane_stress) > 0;
    trunkfe::first_rank_out() << "Plane " << (is_stress ? "stress" : "strain")
                              << ", as the deck's elements say." << std::endl;
    return is_stress ? physics::Plane::stress : physics::Plane::strain;
  }

  trunkfe::Boundaries::Ids
  inner_ids_of(const trunkfe::Boundaries::Ids &ids)
  {
    return {ids.lower_bound(trunkfe::first_inner_id), ids.end()};
  }

  /** Whether these faces are planes that meet only at corners. */
  template <int dim>
  bool
  are_planes(const programs::Domain<dim> &domain, const trunkfe::Boundaries::Ids &ids)
  {
    const FE_Nothing<dim> nothing;
    FEFaceValues<dim> face(*domain.mesh.mapping, nothing, QGauss<dim - 1>(2),
                           update_normal_vectors);
    std::map<unsigned int, std::vector<Tensor<1, dim>>> around_vertex;
    const auto add = [&](const auto &object, const std::vector<Tensor<1, dim>> &normals) {
      for (const unsigned int v : object.vertex_indices())
        for (const Tensor<1, dim> &normal : normals)
          if (auto &known = around_vertex[object.vertex_index(v)];
              known.size() < 99 && (known.empty() || (normal - known.back()).norm() > same_normal))
            known.push_back(normal);
    };
    for (const auto &cell : domain.triangulation->active_cell_iterators())
      if (!cell->is_artificial() && domain.cells)
        add(*cell, domain.cells->boundary_rule(*cell, ids).normals);
      else if (!cell->is_artificial())
        for (const unsigned int f : cell->face_indices())
          if (trunkfe::has_boundary_id(cell->face(f), ids))
            {
              face.reinit(cell, f);
              add(*cell->face(f), face.get_normal_vectors());
            }
    unsigned int n_bends = 0;
    for (const auto &entry : around_vertex)
      for (const Tensor<1, dim> &a : entry.second)
        for (const Tensor<1, dim> &b : entry.second)
          n_bends +=
            (a - b).norm() > bent_normal && a * b > std::cos(35 * numbers::PI / 180) ? 1 : 0;
    return Utilities::MPI::max(n_bends, MPI_COMM_WORLD) == 0;
  }
} // namespace

template <int dim>
void
Model<dim>::Support::hold(const double factor,
                          const Mapping<dim> &mapping,
                          const DoFHandler<dim> &dof_handler,
                          AffineConstraints<double> &constraints) const
{
  if (slips)
    trunkfe::compute_no_normal_flux_constraints(dof_handler, 0, ids, constraints, mapping, false);
  for (unsigned int c = 0; c < dim; ++c)
    if (components[c])
      {
        const VectorFunctionFromScalarFunctionObject<dim> function(components[c]->formula(factor),
                                                                   c, dim);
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
AffineConstraints<double>
Model<dim>::constraints(const double factor,
                        const Mapping<dim> &mapping,
                        const DoFHandler<dim> &dof_handler,
                        const AffineConstraints<double> &hanging) const
{
  AffineConstraints<double> result(hanging);

  // As one wall, so that two parts of a smooth one make no corner.
  Support wall{};
  for (const Support &support : supports)
    if (support.slips && !domain.cells)
      wall.ids.insert(support.ids.begin(), support.ids.end());
    else if (!domain.cells)
      support.hold(factor, mapping, dof_handler, result);
  wall.slips = !wall.ids.empty();
  wall.hold(factor, mapping, dof_handler, result);
  result.close();
  return result;
}

template <int dim>
bool
Model<dim>::is_nonlinear(const programs::Job &job)
{
  return job["Model"].choice({"linear", "neo-Hooke"}) == 1;
}

template <int dim>
template <typename Use>
auto
Model<dim>::with_physics(const double factor, const Use &use) const
{
  return is_large ?
           use(physics::NeoHooke<dim>(young, poisson, at_factor(body_force, factor))) :
           use(physics::Elasticity<dim>(young, poisson, at_factor(body_force, factor), plane));
}

template <int dim>
Model<dim>::Model(const programs::Job &job, programs::Domain<dim> &domain)
  : is_large(is_nonlinear(job))
  , load_steps(job["Steps"].integer(1, 100000))
  , domain(domain)
  , young(domain.coefficient(job["Young modulus"], programs::positive))
  , poisson(domain.coefficient(job["Poisson ratio"], {-1, 0.5, "above -1 and below 0.5"}))
  , plane(plane_of(job["Plane"], domain.mesh.sections))
  , body_force(domain.vector_load(job["Body force"]))
{
  if (plane == physics::Plane::stress && (dim == 3 || is_large))
    job["Plane"].fail(job["Plane"].is_given ?
                        "plane stress needs a 2D mesh and the linear model" :
                        "plane stress, which the deck's elements ask for, needs the linear model; "
                        "set this key to strain if that is meant");
  law = with_physics(1, [](const auto &solid) {
    return Law{[solid](const auto &...at) { return solid.stress(at...); }};
  });

  const auto lists = domain.conditions({"Displacement", "Traction", "Pressure", "Slip"}, true);
  for (const auto &list : lists)
    for (auto item = list.begin(); item != list.end(); ++item)
      if (std::any_of(list.begin(), item,
                      [&](const auto &other) { return other.name == item->name; }))
        item->value.fail("the part \"" + item->name + "\" is listed twice");

  std::set<std::pair<types::boundary_id, unsigned int>> held;
  for (const programs::Condition &condition : lists[0])
    {
      Support &support = supports.emplace_back(Support{condition, {}});
      const std::vector<programs::Setting> values = condition.value.components(dim);
      for (unsigned int c = 0; c < dim; ++c)
        if (!boost::iequals(values[c].text, "free"))
          {
            support.components[c].emplace(values[c]);
            for (const types::boundary_id id : condition.ids)
              if (!held.emplace(id, c).second)
                condition.value.fail("the boundary \"" + condition.name +
                                     "\", or a part of it, has two conditions on one component");
          }
    }
  trunkfe::Boundaries::Ids walls;
  for (const programs::Condition &condition : lists[3])
    {
      for (const programs::Condition &other : lists[0])
        if (other.name == condition.name)
          condition.value.fail("the part \"" + other.name + "\" is also listed under Displacement");
      supports.push_back({condition, {}, true});
      walls.insert(condition.ids.begin(), condition.ids.end());
    }
  if (is_large && !are_planes(domain, walls))
    job["Slip"].fail("with large deformations, the solid can slip only on planes");
  for (const programs::Condition &condition : lists[1])
    {
      const std::vector<programs::Setting> values = condition.value.components(dim);
      auto &traction = tractions.emplace_back(condition.ids, Loads<dim>()).second;
      for (unsigned int c = 0; c < dim; ++c)
        traction[c] = programs::Load<dim>(values[c]);
    }
  for (const programs::Condition &condition : lists[2])
    {
      const std::string cause = "\"" + condition.name +
                                "\" has faces between cells, where a pressure pushes from both "
                                "sides and does nothing; give a Traction there";
      if (const auto inner = inner_ids_of(condition.ids); !inner.empty())
        inner == condition.ids ? condition.value.fail(cause) : condition.value.warn(cause);
      pressures.push_back({condition.ids, {{programs::Load<dim>(condition.value)}}});
    }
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
    add(ids, physics::Traction<dim>{at_factor(traction, factor)});
  for (const auto &[ids, pressure] : pressures)
    is_large ? add(ids, physics::FollowerPressure<dim>{at_factor(pressure, factor)}) :
               add(ids, physics::Pressure<dim>{at_factor(pressure, factor)});
}

template <int dim>
trunkfe::WeakForm<dim>
Model<dim>::form(const double factor) const
{
  auto result =
    with_physics(factor, [](const auto &solid) { return trunkfe::WeakForm<dim>(solid); });
  add_loads(factor, nullptr, result);
  if (domain.cells)
    add_supports(factor, result);
  return domain.restricted(result);
}

template <int dim>
void
Model<dim>::add_supports(const double factor, trunkfe::WeakForm<dim> &form) const
{
  // A wall adds nothing where all components are held, or where there is a wall already.
  std::map<types::boundary_id, unsigned int> n_held;
  for (const Support &support : supports)
    {
      std::vector<std::optional<Coefficient>> values(dim);
      trunkfe::Boundaries::Ids wall;
      for (unsigned int c = 0; c < dim; ++c)
        if (support.components[c])
          values[c] = (*support.components[c])(factor);
      for (const types::boundary_id id : support.ids)
        for (unsigned int c = 0; c < dim; ++c)
          if ((support.slips || values[c]) && n_held[id]++ < dim)
            wall.insert(id);
      support.slips ? form.hold_normal(wall) : form.hold(support.ids, values);
    }
}

template <int dim>
trunkfe::WeakForm<dim>
Model<dim>::support_traction(const trunkfe::Boundaries::Ids &ids) const
{
  auto result = with_physics(1, [&](const auto &solid) {
    trunkfe::WeakForm<dim> own;
    // Between cells a term is the mean of the two sides, and a support there carries both.
    for (const trunkfe::Boundaries::Ids &part : {ids, inner_ids_of(ids)})
      if (!part.empty())
        own.add_boundary_term(part, OwnTraction<std::decay_t<decltype(solid)>>{solid});
    return own;
  });
  add_loads(1, &ids, result);
  return result;
}

template class Model<2>;
template class Model<3>;
