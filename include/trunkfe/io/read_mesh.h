#pragma once

/** @file
 * Reading meshes of quadrilaterals or hexahedra, straight or curved. docs/meshes.md lists the
 * formats. Whatever is wrong with a file throws a FileError. */

#include <trunkfe/io/files.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

#include <map>
#include <memory>
#include <set>

namespace trunkfe
{
  /** The named and numbered parts of a mesh's boundary. */
  struct Boundaries
  {
    using Ids = std::set<dealii::types::boundary_id>;

    /** The ids of the part with this name or number. Throws a message that lists the parts. */
    const Ids &
    ids(const std::string &name) const;

    /** Each part is here under its number, and under its name if it has one. Faces in no part have
     * the id 0. A part has several ids only where it overlaps another. */
    std::map<std::string, Ids> parts;
  };

  /** What a mesh file gives besides the triangulation. */
  template <int dim>
  struct Mesh
  {
    /** A MappingQ that follows the file's curved cells, on refined and distributed meshes too. */
    std::unique_ptr<dealii::Mapping<dim>> mapping;
    Boundaries boundaries;
  };

  /** Fills an empty triangulation. A cell's material id is the number of its group. Under MPI
   * every rank reads the file. */
  template <int dim>
  Mesh<dim>
  read_mesh(const std::filesystem::path &file, dealii::Triangulation<dim> &triangulation);

  /** 2 or 3. */
  unsigned int
  mesh_dimension(const std::filesystem::path &file);
} // namespace trunkfe
