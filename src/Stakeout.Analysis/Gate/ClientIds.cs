using System.Text.RegularExpressions;

namespace Stakeout.Analysis.Gate;

/// <summary>
/// Masks the ids that a client library makes up. OllamaSharp has one for each tool call and sends it inside the tool's result,
/// so no two of its requests are alike.
/// </summary>
internal static partial class ClientIds
{
    public static string Blank(string json) => CallId().Replace(json, "<id>");

    [GeneratedRegex("""(?<="CallId\\*":\\*")[0-9a-f]{8}(?=\\*")""")]
    private static partial Regex CallId();
}
