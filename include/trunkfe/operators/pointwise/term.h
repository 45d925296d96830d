#pragma once

// Compiles a physics, and finds out what in it depends on what.

#include <trunkfe/operators/pointwise/loops.h>

/** @cond */
namespace trunkfe::internal
{
  template <int dim>
  struct Term : CompiledPhysics
  {
    /** `with_products` compiles the loops that only a term in the cells needs. */
    template <typename Physics, bool with_products>
    Term(const Physics &given, std::bool_constant<with_products>)
      : CompiledPhysics{std::make_shared<const Physics>(given),
                        point_kernels<PointLoops<dim, Physics>, with_products>(),
                        {}}
    {
      using Loops = PointLoops<dim, Physics>;
      constexpr InputOrder order(dim, Physics::n_components);
      if constexpr (n_data_of<Physics> != 0)
        data.assign(given.data.begin(), given.data.end());
      structure.dim = dim;
      structure.n_components = Physics::n_components;
      structure.n_inputs = order.data + data.size();
      structure.couplings.resize(Loops::n_slots * Loops::n_slots);

      // One call for each slot of the solution, and a last one at u = 0.
      for (unsigned int j = 0; j <= Loops::n_slots; ++j)
        {
          typename Loops::template Point<Dependence> p;
          Loops::fill(
            p,
            [&](const unsigned int input) {
              const bool is_zero = input >= order.data ?
                                     data[input - order.data].constant() == 0. :
                                     input >= order.solution && j == Loops::n_slots;
              return is_zero ? Dependence() : Dependence::on(structure.bit_of(input));
            },
            [j](const unsigned int slot) { return Dependence(slot == j ? 1 : 0); });
          given(p);
          structure.all_inputs |= p.energy.value.inputs;
          structure.has_energy = structure.has_energy || !p.energy.value.is_zero;
          for (unsigned int i = 0; i < Loops::n_slots; ++i)
            note(Loops::result(p, i), i, j);
        }
    }

    std::vector<physics::Coefficient<dim>> data;

  private:
    void
    note(const Dual<Dependence> &result, const unsigned int i, const unsigned int j)
    {
      structure.all_inputs |= result.value.inputs | result.slope.inputs;
      if (j == structure.n_slots())
        structure.has_source = structure.has_source || !result.value.is_zero;
      else if (!result.slope.is_zero)
        {
          structure.couplings[i * structure.n_slots() + j] = structure.has_jacobian = true;
          structure.jacobian_inputs |= result.slope.inputs;
          structure.has_values =
            structure.has_values || i % (dim + 1) == dim || j % (dim + 1) == dim;
        }
    }
  };
} // namespace trunkfe::internal
/** @endcond */
