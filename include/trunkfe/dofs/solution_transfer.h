#pragma once

/** @file
 * Carrying fields through refinement, coarsening, changes of degree and checkpoints. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/vector.h>

#include <memory>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    /** SolutionTransfer without the vector type. */
    template <int dim, int spacedim>
    class FieldTransfer
    {
    public:
      explicit FieldTransfer(const dealii::DoFHandler<dim, spacedim> &dof_handler);
      ~FieldTransfer();

      void
      pack(const std::vector<VectorReader> &vectors, bool for_checkpoint);
      void
      unpack(const std::vector<VectorWriter> &vectors, bool from_checkpoint);

      /** Remembers the numbering, for vectors that are given only after the mesh has changed. */
      void
      pack_numbering();
      void
      unpack_numbering(const VectorReader &in, const VectorWriter &out);

      void
      clear();

    private:
      struct State;
      const dealii::DoFHandler<dim, spacedim> &dof_handler;
      std::unique_ptr<State> state;
    };
  } // namespace internal
  /** @endcond */

  /**
   * Replaces both dealii::SolutionTransfer and parallel::distributed::SolutionTransfer, and has the
   * functions of both. Refining and raising the degree keep the field exactly. Call
   * AffineConstraints::distribute on the results.
   */
  template <int dim, typename VectorType = dealii::Vector<double>, int spacedim = dim>
  class SolutionTransfer
  {
  public:
    explicit SolutionTransfer(const dealii::DoFHandler<dim, spacedim> &dof_handler)
      : transfer(dof_handler)
    {
    }

    /** Copies the field. Call this after setting the flags, and before the mesh changes. Under MPI
     * the vector needs its ghost entries. */
    void
    prepare_for_coarsening_and_refinement(const VectorType &in)
    {
      transfer.pack({in}, false);
    }

    /** The same for several fields. */
    void
    prepare_for_coarsening_and_refinement(const std::vector<VectorType> &all_in)
    {
      transfer.pack(std::vector<internal::VectorReader>(all_in.begin(), all_in.end()), false);
    }

    /** The same for several fields. */
    void
    prepare_for_coarsening_and_refinement(const std::vector<const VectorType *> &all_in)
    {
      transfer.pack(wrap<internal::VectorReader>(all_in), false);
    }

    /** Writes the field on the new mesh into `out`, which must have its new size. */
    void
    interpolate(VectorType &out)
    {
      transfer.unpack({out}, false);
    }

    /** The same for several fields. */
    void
    interpolate(std::vector<VectorType> &all_out)
    {
      transfer.unpack(std::vector<internal::VectorWriter>(all_out.begin(), all_out.end()), false);
    }

    /** The same for several fields. */
    void
    interpolate(const std::vector<VectorType *> &all_out)
    {
      transfer.unpack(wrap<internal::VectorWriter>(all_out), false);
    }

    /** The serial class's form. The first argument must be the field that was prepared. */
    void
    interpolate(const VectorType & /*in*/, VectorType &out)
    {
      interpolate(out);
    }

    /** The serial class's form for several fields. */
    void
    interpolate(const std::vector<VectorType> & /*all_in*/, std::vector<VectorType> &all_out)
    {
      interpolate(all_out);
    }

    /** Prepares refine_interpolate(). Not for distributed meshes. */
    void
    prepare_for_pure_refinement()
    {
      transfer.pack_numbering();
    }

    /** Carries any vector of the old mesh to the new one. */
    void
    refine_interpolate(const VectorType &in, VectorType &out)
    {
      transfer.unpack_numbering(in, out);
    }

    /** Attaches the field to the next save() of a parallel::distributed::Triangulation. */
    void
    prepare_for_serialization(const VectorType &in)
    {
      transfer.pack({in}, true);
    }

    /** The same for several fields. */
    void
    prepare_for_serialization(const std::vector<const VectorType *> &all_in)
    {
      transfer.pack(wrap<internal::VectorReader>(all_in), true);
    }

    /** Reads the field after the triangulation's load(), on any number of ranks. */
    void
    deserialize(VectorType &out)
    {
      transfer.unpack({out}, true);
    }

    /** The same for several fields. */
    void
    deserialize(const std::vector<VectorType *> &all_out)
    {
      transfer.unpack(wrap<internal::VectorWriter>(all_out), true);
    }

    /** Frees the copied fields. */
    void
    clear()
    {
      transfer.clear();
    }

  private:
    template <typename Adapter, typename Pointer>
    static std::vector<Adapter>
    wrap(const std::vector<Pointer> &pointers)
    {
      std::vector<Adapter> result;
      result.reserve(pointers.size());
      for (const Pointer pointer : pointers)
        result.emplace_back(*pointer);
      return result;
    }

    internal::FieldTransfer<dim, spacedim> transfer;
  };
} // namespace trunkfe
