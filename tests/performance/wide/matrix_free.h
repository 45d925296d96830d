#pragma once

// deal.II's MatrixFree, complete for this module's width.

#include "peer.h"

// Only the linear mapping is evaluated at a degree that is not known when compiling.
#define FE_EVAL_FACTORY_DEGREE_MAX 1
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>
#include <deal.II/multigrid/mg_transfer_global_coarsening.h>

// deal.II's library holds these only for its own width.
#ifdef WIDENED
#  include <deal.II/lac/la_parallel_vector.templates.h>
#  include <deal.II/matrix_free/dof_info.templates.h>
#  include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
// 9.4 gives that header and the next the same include guard.
#  undef dealii_matrix_free_evaluation_template_factory_templates_h
#  include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#  include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
#  include <deal.II/matrix_free/mapping_info.templates.h>
#  include <deal.II/matrix_free/matrix_free.templates.h>
#  include <deal.II/matrix_free/shape_info.templates.h>
#  include <deal.II/multigrid/mg_transfer_global_coarsening.templates.h>
#endif

namespace performance
{
  /** From the gradients to the fluxes or stresses, with the geometry that MatrixFree stores. */
  template <typename Evaluator>
  void
  apply_law(Evaluator &cell)
  {
    using V = std::decay_t<decltype(cell.JxW(0))>;
    for (unsigned int q = 0; q < Evaluator::static_n_q_points; ++q)
      if constexpr (Evaluator::n_components == 1)
        cell.submit_gradient(cell.get_gradient(q), q);
      else
        {
          auto stress = cell.get_symmetric_gradient(q);
          const V pressure = V(peer_lambda) * trace(stress);
          stress *= V(2 * peer_mu);
          for (unsigned int d = 0; d < 3; ++d)
            stress[d][d] += pressure;
          cell.submit_symmetric_gradient(stress, q);
        }
  }

  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  nodal_element(const unsigned int degree, const unsigned int n_components)
  {
    const dealii::FE_Q<dim> scalar(degree);
    return n_components == 1 ? scalar.clone() : dealii::FESystem<dim>(scalar, n_components).clone();
  }
} // namespace performance
