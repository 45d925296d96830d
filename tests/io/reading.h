#pragma once

#include <trunkfe/io/read_mesh.h>

#include "io/scratch.h"

#include <boost/algorithm/string.hpp>

namespace support
{
  using MeshReader = WithFolder;

  template <int dim>
  struct Read
  {
    explicit Read(const std::filesystem::path &file, const bool split = false)
      : mesh(trunkfe::read_mesh(file, triangulation, groups, {split, &log}))
    {
    }

    /** The integral of 1, or of the first coordinate squared. */
    double
    measure(const bool moment = false) const
    {
      const dealii::FE_Nothing<dim> nothing;
      dealii::FEValues<dim> values(*mesh.mapping, nothing, dealii::QGauss<dim>(dim == 2 ? 8 : 5),
                                   dealii::update_JxW_values | dealii::update_quadrature_points);
      double sum = 0;
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          values.reinit(cell);
          for (const unsigned int q : values.quadrature_point_indices())
            sum += values.JxW(q) * (moment ? std::pow(values.quadrature_point(q)[0], 2) : 1);
        }
      return sum;
    }

    double
    boundary(const std::string &name) const
    {
      double sum = 0;
      for (const auto &face : triangulation.active_face_iterators())
        if (trunkfe::has_boundary_id(face, mesh.boundaries.ids(name)))
          sum += face->measure();
      return sum;
    }

    unsigned int
    mapping_degree() const
    {
      return dynamic_cast<const dealii::MappingQ<dim> &>(*mesh.mapping).get_degree();
    }

    dealii::Triangulation<dim> triangulation;
    trunkfe::MeshGroups groups;
    std::ostringstream log;
    trunkfe::Mesh<dim> mesh;
  };

  /** What reading the file prints on standard error. */
  template <int dim>
  std::string
  warnings_of(const std::filesystem::path &file)
  {
    testing::internal::CaptureStderr();
    const std::string error = message_of([&] { const Read<dim> read(file, true); });
    return testing::internal::GetCapturedStderr() +
           (boost::contains(error, file.filename().string()) ? "REFUSED " + error : "");
  }

  inline std::string
  changed(const std::string &text, const std::string &from, const std::string &to)
  {
    EXPECT_NE(text.find(from), std::string::npos) << from;
    return boost::replace_first_copy(text, from, to);
  }
} // namespace support
