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
        node switch
        {
            null => null,
            YamlScalarNode scalar => scalar.Value,
            _ => throw Fault(node, "A text should stand here, not a list or a map."),
        };

    protected double? Number(YamlNode? node)
    {
        if (node is null)
        {
            return null;
        }

        var isNumber = double.TryParse(Text(node), NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        if (!isNumber || !double.IsFinite(number))
        {
            throw Fault(node, "A number should stand here.");
        }

        return number;
    }

    protected InputException Fault(YamlNode where, string cause) => new(cause, path, where.Start.Line);
}
