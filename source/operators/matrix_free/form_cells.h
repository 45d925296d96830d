#pragma once

// What FormOperator and the multigrid share.

#include "operators/matrix_free/boundary_faces.h"
#include "operators/matrix_free/cell_loop.h"
#include "operators/matrix_free/cut_cells.h"

namespace trunkfe::internal
{
  /** A weak form, sampled on this rank's cells and boundary faces, and linearized somewhere. */
  template <int dim>
  class FormCells
  {
  public:
    FormCells(const Mappings<dim, dim> &mappings, std::shared_ptr<const FormTerms<dim>> given);

    const DofTable<dim> &
    table() const
    {
      return terms->table;
    }

    /** Throws if the mesh or its unknowns are no longer those that the form was sampled on. Unless
     * it `is_thorough`, it looks at only a few cells and sends no message. */
    void
    check_is_current(const bool is_thorough) const
    {
      is_thorough ? terms->stamp.check_all(table()) : terms->stamp.check_some(table());
    }

    /** Whether the constraints leave out the hanging nodes. */
    bool
    is_discontinuous() const
    {
      return terms->is_discontinuous;
    }

    const CellLoop<double> &
    loop() const
    {
      return cells;
    }

    const CutCells<dim> &
    cut_cells() const
    {
      return cuts;
    }

    bool
    is_restricted() const
    {
      return terms->rules != nullptr;
    }

    CellLoop<float>
    in_single_precision() const;

    /** The Jacobian's product, with loop() or its copy in single precision. */
    template <typename Number>
    void
    add_product(const CellLoop<Number> &with,
                const Pass &pass,
                const LocalVector<Number> &source,
                LocalVector<Number> &target) const
    {
      with.add_product(
        pass, source, target,
        [&](const unsigned int phase, const unsigned int task, const Number *in, Number *out) {
          faces.add_product(phase, task, pass, in, out);
          cuts.add_product(phase, task, pass, in, out);
        });
    }

    /** Returns the energy. */
    double
    add_residual(Constrained writing,
                 const LocalVector<double> &solution,
                 LocalVector<double> &target) const;

    bool
    is_linear() const;

    void
    linearize(const LocalVector<double> &solution);

    enum class Entries
    {
      all,
      /** Those that the constrained matrix's diagonal needs, and perhaps more. */
      for_diagonal
    };

    /** Passes on the matrices of cells and faces. Each thread makes a receiver of its own, whose
     * tags are the table's cells. They have the modes up to `degree`, in the element's order. */
    void
    for_each_matrix(Entries entries,
                    const std::function<MatrixReceiver()> &make_receiver,
                    unsigned int degree = all_degrees) const;

    /** Of the constrained matrix, with ones in the constrained rows. */
    LocalVector<double>
    diagonal() const;

    /** For each cell, what nu / a is to diffusion: how the first component's term in the values
     * compares with that in the gradients. */
    std::vector<double>
    reaction_ratios() const;

  private:
    /** DofTable::for_each_chunk for work that runs a user's code: all ranks throw if one does. */
    void
    in_step(const std::function<void(unsigned int, unsigned int)> &work) const;

    void
    make_batches(const Mappings<dim, dim> &mappings);

    std::shared_ptr<const FormTerms<dim>> terms;
    CellLoop<double> cells;
    BoundaryFaces<dim> faces;
    CutCells<dim> cuts;
  };
} // namespace trunkfe::internal
