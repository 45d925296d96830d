#pragma once

/** @file
 * A PDE: one physics in the cells, and any number on parts of the boundary. */

#include <trunkfe/operators/pointwise/term.h>

#include <set>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int dim>
    struct FormTerms;

    template <int dim>
    class CutRules;

    /** Without values it holds the normal component. */
    template <int dim>
    struct Support
    {
      std::set<dealii::types::boundary_id> ids;
      std::vector<std::optional<physics::Coefficient<dim>>> values;
    };
  } // namespace internal
  /** @endcond */

  template <int dim>
  class FiniteCells;

  /**
   * The sum of some integrals of v . f0 + grad v : f1. It keeps a copy of each physics, whose
   * function is compiled where it is handed over: see physics::AtPoint.
   */
  template <int dim>
  class WeakForm
  {
  public:
    /** A form without an integral over the cells, to which boundary terms can be added. */
    WeakForm() = default;

    /** A form whose integral over the cells is that of `physics`. */
    template <typename Physics, unsigned int = Physics::n_components>
    WeakForm(const Physics &physics)
      : in_cells(std::in_place, physics, std::true_type())
    {
    }

    /** Adds the integral over the faces that have one of these ids. On a face between cells (see
     * inner_faces.h) it is the mean of the two sides: a flux acts once, and a pressure cancels. */
    template <typename Physics>
    void
    add_boundary_term(const std::set<dealii::types::boundary_id> &ids, const Physics &physics)
    {
      on_faces.emplace_back(ids, internal::Term<dim>(physics, std::false_type()));
    }

    /** Takes all integrals over the solid and its boundary, in place of the mesh and its faces. */
    void
    restrict_to(const FiniteCells<dim> &cells)
    {
      rules = cells.rules;
    }

    /**
     * Holds the solution at these values on a part of the solid's boundary, by the method of
     * Nitsche (1971). The form must be restricted to finite cells. There is an entry for each
     * component; an empty one leaves it free.
     */
    void
    hold(const std::set<dealii::types::boundary_id> &ids,
         const std::vector<std::optional<physics::Coefficient<dim>>> &values)
    {
      AssertThrow(!values.empty(),
                  dealii::ExcMessage("A support needs an entry for each component."));
      supports.push_back({ids, values});
    }

    /** Holds only the normal component at zero, so that the solid slips there. */
    void
    hold_normal(const std::set<dealii::types::boundary_id> &ids)
    {
      supports.push_back({ids, {}});
    }

  private:
    std::shared_ptr<const internal::CutRules<dim>> rules;
    std::vector<internal::Support<dim>> supports;
    std::optional<internal::Term<dim>> in_cells;
    std::vector<std::pair<std::set<dealii::types::boundary_id>, internal::Term<dim>>> on_faces;

    friend struct internal::FormTerms<dim>;
  };
} // namespace trunkfe
