using System.Globalization;
using Stakeout.Analysis.Files;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Cassettes;

/// <summary>Reads a cassette's values, with errors that name the line.</summary>
internal abstract class YamlReader(string path)
{
    protected void CheckVersion(YamlNode? node, int newest)
    {
        if (Number(node) is { } version && version > newest)
        {
            throw Fault(
                node!,
                $"It is a cassette of version {version}, and this Stakeout reads only up to {newest}. Update Stakeout."
            );
        }
    }

    protected string? Text(YamlNode? node) =>
        node is null or YamlScalarNode
            ? (node as YamlScalarNode)?.Value
            : throw Fault(node, "A text should stand here, not a list or a map.");

    protected double? Number(YamlNode? node) =>
        node is null ? null
        : double.TryParse(Text(node), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
        : throw Fault(node, "A number should stand here.");

    protected InputException Fault(YamlNode where, string cause) => new(cause, path, where.Start.Line);
}
