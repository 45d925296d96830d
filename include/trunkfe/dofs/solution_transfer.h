#pragma once

/** @file
 * Carrying fields through refinement, coarsening, changes of degree and checkpoints. */

#include <trunkfe/dofs/numbers.h>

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
      FieldTransfer(const dealii::DoFHandler<dim, spacedim> &dof_handler, bool averages);

      void
      pack(const std::vector<AnyReader> &fields, bool for_checkpoint);
      void
      unpack(const std::vector<AnyWriter> &fields, bool from_checkpoint) const;

      /** Remembers the numbering, for vectors that are given only after the mesh has changed. */
      void
      pack_numbering();
      void
      unpack_numbering(const AnyReader &in, const AnyWriter &out) const;

      void
      clear();

      std::size_t
      memory_consumption() const;

    private:
      struct State;

      void
      pack_parts(const std::vector<VectorReader> &vectors, bool for_checkpoint);
      void
      unpack_parts(const std::vector<VectorWriter> &vectors, bool from_checkpoint) const;

      const dealii::DoFHandler<dim, spacedim> *dof_handler;
      bool averages;

      /** Copies share it. A distributed mesh hands its data over once, and then it is dropped. */
      mutable std::shared_ptr<State> state;
    };
  } // namespace internal
  /** @endcond */

  /**
   * Replaces both dealii::SolutionTransfer and parallel::distributed::SolutionTransfer, and has the
   * functions of both. Refining and raising the degree keep the field exactly. Call
   * AffineConstraints::distribute on the results. A checkpoint stores a complex field as two real
   * ones.
   */
  template <int dim, typename VectorType = dealii::Vector<double>, int spacedim = dim>
  class SolutionTransfer
  {
  public:
    /** Cells can disagree where one had FE_Nothing. They then share the last one's values, or with
     * `average_values` their mean. */
    SolutionTransfer(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const bool average_values = false)
      : transfer(dof_handler, average_values)
    {
    }

    /** Copies the field. Call this after setting the flags, and before the mesh changes. */
    void
    prepare_for_coarsening_and_refinement(const VectorType &in)
    {
      transfer.pack({in}, false);
    }

    /** The same for several fields. */
    void
    prepare_for_coarsening_and_refinement(const std::vector<VectorType> &all_in)
    {
      transfer.pack(std::vector<internal::AnyReader>(all_in.begin(), all_in.end()), false);
    }

    /** The same for several fields. */
    void
    prepare_for_coarsening_and_refinement(const std::vector<const VectorType *> &all_in)
    {
      transfer.pack(wrap<internal::AnyReader>(all_in), false);
    }

    /** The same for a list in braces. */
    void
    prepare_for_coarsening_and_refinement(const std::initializer_list<const VectorType *> all_in)
    {
      prepare_for_coarsening_and_refinement(std::vector<const VectorType *>(all_in));
    }

    /** The same for a list in braces. */
    void
    prepare_for_coarsening_and_refinement(const std::initializer_list<VectorType> all_in)
    {
      transfer.pack(std::vector<internal::AnyReader>(all_in.begin(), all_in.end()), false);
    }

    /** Writes the field on the new mesh into `out`, which must have its new size. */
    void
    interpolate(VectorType &out) const
    {
      transfer.unpack({out}, false);
    }

    /** The same for several fields. */
    void
    interpolate(std::vector<VectorType> &all_out) const
    {
      transfer.unpack(std::vector<internal::AnyWriter>(all_out.begin(), all_out.end()), false);
    }

    /** The same for several fields. */
    void
    interpolate(const std::vector<VectorType *> &all_out) const
    {
      transfer.unpack(wrap<internal::AnyWriter>(all_out), false);
    }

    /** The serial class's form. The first argument must be the field that was prepared. */
    void
    interpolate(const VectorType & /*in*/, VectorType &out) const
    {
      interpolate(out);
    }

    /** The serial class's form for several fields. */
    void
    interpolate(const std::vector<VectorType> & /*all_in*/, std::vector<VectorType> &all_out) const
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
    refine_interpolate(const VectorType &in, VectorType &out) const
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
      transfer.pack(wrap<internal::AnyReader>(all_in), true);
    }

    /** The same for a list in braces. */
    void
    prepare_for_serialization(const std::initializer_list<const VectorType *> all_in)
    {
      prepare_for_serialization(std::vector<const VectorType *>(all_in));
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
      transfer.unpack(wrap<internal::AnyWriter>(all_out), true);
    }

    /** The memory that the copied fields take, in bytes. */
    std::size_t
    memory_consumption() const
    {
      return transfer.memory_consumption();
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
