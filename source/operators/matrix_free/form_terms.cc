#include "operators/matrix_free/form_terms.h"

#include <deal.II/fe/mapping_q.h>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** Under a uniform stress the integrand is a cofactor times a gradient, of degree
     * p + (dim - 1) q - 1 in each direction. That can be exact only for q <= p. */
    template <int dim>
    unsigned int
    extra_points_for(const Mapping<dim> &mapping, const unsigned int p)
    {
      const auto *polynomial = dynamic_cast<const MappingQ<dim> *>(&mapping);
      const unsigned int q = polynomial != nullptr ? std::min(polynomial->get_degree(), p) : 1;
      return std::max((p + (dim - 1) * q + 1) / 2, p + 1) - (p + 1);
    }
  } // namespace

  template <int dim>
  FormTerms<dim>::FormTerms(const Mappings<dim, dim> &mappings,
                            const DoFHandler<dim> &dof_handler,
                            const AffineConstraints<double> &constraints,
                            const WeakForm<dim> &form,
                            const ExtraPoints &extra_points)
    : table(dof_handler, constraints)
    , stamp(dof_handler, table)
    , is_discontinuous(
        has_open_seams(table, [this](const std::uint32_t i) { return !table.is_constrained[i]; }))
    , n_components(table.layouts[0].components.size())
    , in_cells(form.in_cells)
    , on_faces(form.on_faces)
    , rules(form.rules)
    , supports(form.supports)
  {
    AssertThrow(supports.empty() || (rules && in_cells && in_cells->structure.has_jacobian),
                ExcMessage("WeakForm::hold() needs a physics in the cells, and restrict_to(). On a "
                           "fitted mesh, use constraints."));
    AssertThrow(extra_points.in_cells.value_or(0) <= 7,
                ExcMessage("The operator takes at most 7 extra quadrature points in the cells."));
    AssertThrow(extra_points.on_faces.value_or(0) <= 100,
                ExcMessage("The operator takes at most 100 extra quadrature points on faces."));
    const auto check_components = [&](const Term<dim> &term) {
      check_size(n_components, term.structure.n_components,
                 "For this physics, the element's number of components");
    };
    if (in_cells)
      check_components(*in_cells);
    for (const auto &entry : on_faces)
      check_components(entry.second);

    for (unsigned int f = 0; f < table.layouts.size(); ++f)
      {
        for (const ScalarSpace<dim> &space : table.layouts[f].components)
          AssertThrow(
            table.layouts[f].odd.empty() ||
              (space.family == Family::trunk && space.degree == degree(f)),
            ExcMessage("The operator needs an FE_Trunk of one degree for all components, not " +
                       dof_handler.get_fe(f).get_name() + "."));
        const unsigned int extra =
          extra_points.in_cells.value_or(extra_points_for(mappings[f], degree(f)));
        cell_rules.push_back(gauss_rule(degree(f) + 1 + extra));
        face_rules.push_back(gauss_rule(degree(f) + 1 + extra_points.on_faces.value_or(extra + 1)));
      }
    for (const auto &cell : table.cells)
      if (const unsigned int f = cell->active_fe_index(); degree(f) > 0 && spaces.count(f) == 0)
        spaces.try_emplace(f, trunk_space<dim>(degree(f)), cell_rules[f]);
  }

  template struct FormTerms<2>;
  template struct FormTerms<3>;
} // namespace trunkfe::internal
