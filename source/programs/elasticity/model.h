#pragma once

// From the settings to materials, loads and supports.

#include <trunkfe/operators/weak_form.h>
#include <trunkfe/physics/solid.h>

#include "common/domain.h"

#include <deal.II/base/symmetric_tensor.h>

extern const std::vector<programs::Key> model_keys;

template <int dim>
class Model
{
public:
  using Coefficient = trunkfe::physics::Coefficient<dim>;

  /** A part that slips, or has some or all of its components held. */
  struct Support : programs::Condition
  {
    /** Adds its values at this load factor, for the unknowns that are still free. */
    void
    hold(double factor,
         const dealii::Mapping<dim> &mapping,
         const dealii::DoFHandler<dim> &dof_handler,
         dealii::AffineConstraints<double> &constraints) const;

    /** Empty for a free component. */
    std::array<std::optional<programs::Load<dim>>, dim> components;
    bool slips = false;
  };

  /** The domain must be refined. */
  Model(const programs::Job &job, programs::Domain<dim> &domain);

  static bool
  is_nonlinear(const programs::Job &job);

  /** The constraints `hanging` and all supports of a fitted mesh at this load factor, closed. */
  dealii::AffineConstraints<double>
  constraints(double factor,
              const dealii::Mapping<dim> &mapping,
              const dealii::DoFHandler<dim> &dof_handler,
              const dealii::AffineConstraints<double> &hanging) const;

  /** With the loads at this load factor. On finite cells it has the supports too. */
  trunkfe::WeakForm<dim>
  form(double factor = 1) const;

  /** Only on these faces: the solid's own traction, less the loads. That is what a support adds. */
  trunkfe::WeakForm<dim>
  support_traction(const trunkfe::Boundaries::Ids &ids) const;

  bool
  is_symmetric() const
  {
    return !is_large || pressures.empty();
  }

  /** The material's law, which gives Cauchy's stress in all three directions. */
  struct Law
  {
    std::function<dealii::SymmetricTensor<2, 3>(
      dealii::types::material_id, const dealii::Point<dim> &, const dealii::Tensor<2, dim> &grad_u)>
      stress;
  };
  Law law;

  const bool is_large;
  const unsigned int load_steps;
  std::vector<Support> supports;

private:
  /** Those on the faces that are `within`, or on all for null. */
  void
  add_loads(double factor,
            const trunkfe::Boundaries::Ids *within,
            trunkfe::WeakForm<dim> &form) const;

  void
  add_supports(double factor, trunkfe::WeakForm<dim> &form) const;

  /** Returns use(physics), with the body force at this load factor. */
  template <typename Use>
  auto
  with_physics(double factor, const Use &use) const;

  const programs::Domain<dim> &domain;
  Coefficient young, poisson;
  trunkfe::physics::Plane plane;

  /** Each component of a load, as a function of the load factor. */
  template <std::size_t n>
  using Loads = std::array<std::function<Coefficient(double)>, n>;

  Loads<dim> body_force;
  std::vector<std::pair<trunkfe::Boundaries::Ids, Loads<dim>>> tractions;
  std::vector<std::pair<trunkfe::Boundaries::Ids, Loads<1>>> pressures;
};
