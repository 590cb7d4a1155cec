using System.Text.RegularExpressions;

namespace Stakeout.Servers.Proxy;

/// <summary>The only places that the model proxy forwards to: one at the root, and any number under a name each.</summary>
internal sealed partial class Upstreams
{
    private const string RootPrefix = "";

    /// <exception cref="UsageException">One is no URL, or two have the same name.</exception>
    public Upstreams(string[] given)
    {
        foreach (var text in given)
        {
            var parts = Syntax().Match(text).Groups;
            var url = WebAddress.Parse("--upstream", parts["url"].Value);
            var prefix = parts["name"].Success ? "/" + parts["name"].Value : RootPrefix;
            var isBaseUrl = url.Query.Length == 0 && url.Fragment.Length == 0;
            if (!isBaseUrl || ByPrefix.ContainsKey(prefix))
            {
                throw new UsageException(
                    "An upstream is a base URL without a query, and each but one needs a name of its own: "
                        + "--upstream openai=https://api.openai.com/v1"
                );
            }

            ByPrefix[prefix] = url.AbsoluteUri.TrimEnd('/');
        }
    }

    public Dictionary<string, string> ByPrefix { get; } = [];

    /// <summary>Null for a request that names another host, or whose path leads out of every upstream.</summary>
    public Uri? Resolve(string target)
    {
        if (!target.StartsWith('/'))
        {
            return null;
        }

        var firstSegment = "/" + target[1..].Split('/', '?')[0];
        var prefix = ByPrefix.ContainsKey(firstSegment) ? firstSegment : RootPrefix;
        if (
            !ByPrefix.TryGetValue(prefix, out var root)
            || !Uri.TryCreate(root + target[prefix.Length..], UriKind.Absolute, out var url)
        )
        {
            return null;
        }

        // Segments such as ".." have been resolved by now.
        var staysInside = (url.GetLeftPart(UriPartial.Path) + "/").StartsWith(root + "/", StringComparison.Ordinal);
        return staysInside ? url : null;
    }

    [GeneratedRegex(@"\A(?:(?<name>[A-Za-z0-9_-]+)=)?(?<url>.*)\z", RegexOptions.Singleline)]
    private static partial Regex Syntax();
}
