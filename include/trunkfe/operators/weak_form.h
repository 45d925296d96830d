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
  }
  /** @endcond */

  /**
   * The sum of some integrals of v . f0 + grad v : f1. It keeps a copy of each physics, whose
   * function is compiled where it is handed over: see physics::AtPoint.
   */
  template <int dim>
  class WeakForm
  {
  public:
    /** Nothing in the cells, for a form that has only boundary terms. */
    WeakForm() = default;

    template <typename Physics, unsigned int = Physics::n_components>
    WeakForm(const Physics &physics)
      : in_cells(std::in_place, physics, std::true_type())
    {
    }

    /** Adds the integral over the boundary faces that have one of these ids. */
    template <typename Physics>
    void
    add_boundary_term(const std::set<dealii::types::boundary_id> &ids, const Physics &physics)
    {
      on_faces.emplace_back(ids, internal::Term<dim>(physics, std::false_type()));
    }

  private:
    std::optional<internal::Term<dim>> in_cells;
    std::vector<std::pair<std::set<dealii::types::boundary_id>, internal::Term<dim>>> on_faces;

    friend struct internal::FormTerms<dim>;
  };
} // namespace trunkfe
