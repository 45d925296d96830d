#include "io/read/formats/abaqus/element_types.h"

#include <regex>

namespace trunkfe::internal::abaqus
{
  std::optional<ElementType>
  element_type(const std::string &name)
  {
    static const std::regex solid(
      "(?:(?:D?C|DCC|AC|EC|EMC|FC|F|Q|COH|GK)3D|SC|CSS)(\\d\\d?)(?![LN])[A-Z0-9]*"),
      plane("(?:CP[SE]G?|(?:C|CG|DC|DCC|AC|COH)AX|(?:AC|DC|DCC|EMC|COH|WARP)2D)(\\d)[A-Z0-9]*"),
      shell("(?:S|DS|STRI|M3D|SFM3D|R3D)(\\d)[A-Z0-9]*"), line("(?:T[23]D|R2D|DC1D)([23])[A-Z]*"),
      beam("(?:B|PIPE)[23]([123])[A-Z]*"),
      shapeless("D|U\\w*|VU\\d+|Z\\d+|(?:SPRING|DASHPOT|MASS|ROTARYI|HEATCAP|D?GAP|DCOUP|CONN|"
                "JOINT|ITS|ITT|ISL|"
                "DRAG|ELBOW|FRAME|RB[23]D|RAX|D?SAX|MG?AX|SFM[GC]|AC1D|DCC1D|FP[23C]|CIN|ACIN|ASI|"
                "PSI|LS\\d|P[CD]3D|"
                "GK[23]D|GKAX2|GKPS2|F2D|FAX|FLINK)\\w*");
    if (name.size() > 20)
      return std::nullopt;
    const auto typed = [&](const Shape shape, const std::size_t n, const bool is_shell = false) {
      const NodeOrder *order = node_order(Convention::abaqus, shape, n);
      return order != nullptr && order->degree <= 2 ?
               std::optional(ElementType{name, order, is_shell}) :
               std::nullopt;
    };
    std::smatch match;
    if (std::regex_match(name, match, solid) && match[1] != "2")
      {
        const std::size_t n = std::stoul(match[1]);
        return typed(n == 4 || n == 10 ? Shape::tetrahedron :
                     n == 5 || n == 13 ? Shape::pyramid :
                     n == 6 || n == 15 ? Shape::prism :
                                         Shape::hexahedron,
                     name.rfind("C3D15V", 0) == 0 ? 18 : n);
      }
    if (const bool is_shell = std::regex_match(name, match, shell);
        is_shell || std::regex_match(name, match, plane))
      {
        const std::size_t n = std::stoul(match[1]);
        return typed(n == 3 || n == 6 ? Shape::triangle : Shape::quadrilateral, n, is_shell);
      }
    if (std::regex_match(name, match, line))
      return typed(Shape::line, std::stoul(match[1]));
    if (std::regex_match(name, match, beam))
      return typed(Shape::line, match[1] == "2" ? 3 : 2);
    return std::regex_match(name, shapeless) ? std::optional(ElementType{name}) : std::nullopt;
  }

  std::optional<Section>
  ElementType::section() const
  {
    const auto begins = [&](const char *start) { return name.rfind(start, 0) == 0; };
    if (name.find("AX") != std::string::npos)
      return Section::axisymmetric;
    if (is_shell || begins("CPS"))
      return Section::plane_stress;
    if (begins("CPE"))
      return begins("CPEG") ? Section::generalized_plane_strain : Section::plane_strain;
    return std::nullopt;
  }

  std::optional<std::vector<std::string_view>>
  ElementType::sides(const std::string &label) const
  {
    using Sides = std::vector<std::string_view>;
    if (order == nullptr || order->dim < 2)
      return Sides();
    const Sides &all = sides_of(order->shape);
    if (label.empty())
      return all;
    if (order->dim == 2 && (label == "SPOS" || label == "SNEG" || label == "SP" || label == "SN"))
      return Sides();
    // The edges of a solid bound nothing.
    if (order->dim == 3 && label[0] == 'E')
      return Sides();
    if (label.size() != 2 || (label[0] != 'S' && label[0] != 'E') || label[1] < '1')
      return std::nullopt;
    // CalculiX counts a shell's two faces before its edges.
    const int side = label[1] - (is_shell && label[0] == 'S' ? '3' : '1');
    if (side >= static_cast<int>(all.size()))
      return std::nullopt;
    return side < 0 ? Sides() : Sides{all[side]};
  }
} // namespace trunkfe::internal::abaqus
