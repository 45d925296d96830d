#pragma once

// What DiffusionOperator and the multigrid share.

#include <trunkfe/dofs/arguments.h>

#include "operators/cells/sampled_space.h"
#include "operators/matrix_free/cell_loop.h"

#include <deque>
#include <mutex>

namespace trunkfe::internal
{
  /** The operator's definition, whatever the number type. */
  template <int dim>
  struct DiffusionProblem
  {
    DiffusionProblem(const Mappings<dim, dim> &given_mappings,
                     const dealii::DoFHandler<dim> &dof_handler,
                     const dealii::AffineConstraints<double> &constraints,
                     const Form<dim> &form,
                     unsigned int extra_points);

    /** 0 for FE_Nothing. */
    unsigned int
    degree(const unsigned int fe_index) const
    {
      return table.layouts[fe_index].trunk_degree;
    }

    /** Of the constrained matrix, with ones in the constrained rows. */
    LocalVector<double>
    diagonal() const;

    DofTable<dim> table;
    std::vector<std::unique_ptr<dealii::Mapping<dim>>> mappings;
    std::vector<LineRule> rules;
    Form<dim> form;
  };

  template <int dim, typename Number>
  class DiffusionCells : public CellLoop<Number>
  {
  public:
    explicit DiffusionCells(const DiffusionProblem<dim> &problem);

  private:
    using Terms = typename CellMetric<dim, dim>::Terms;

    struct Degree
    {
      Degree(unsigned int degree, const LineRule &rule);

      /** The shared matrix for this metric divided by `scale`, or null if there are too many. */
      const SparseBlock<Number> *
      block_for(const Terms &terms, double scale);

      SampledSpace<dim> sampled;
      LineTables<Number> tables;
      std::mutex mutex;
      std::deque<std::pair<Terms, SparseBlock<Number>>> blocks;
    };

    static void
    describe(CellMetric<dim, dim> &metric,
             const Form<dim> &form,
             Degree &degree,
             Batch<Number> &kind,
             std::vector<double> &data);

    std::map<unsigned int, Degree> by_element;
  };
} // namespace trunkfe::internal
