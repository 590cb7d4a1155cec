using System.Text.RegularExpressions;

namespace Stakeout.Servers.Proxy;

/// <summary>The only places that the model proxy forwards to: one at the root, and any number under a name each.</summary>
internal sealed partial class Upstreams
{
    /// <exception cref="UsageException">One is no URL, or two have the same name.</exception>
    public Upstreams(string[] given)
    {
        foreach (var parts in given.Select(text => Syntax().Match(text).Groups))
        {
            var (url, prefix) = (
                WebAddress.Parse("--upstream", parts["url"].Value),
                parts["name"].Success ? "/" + parts["name"].Value : ""
            );
            if (url.Query + url.Fragment != "" || !ByPrefix.TryAdd(prefix, url.AbsoluteUri.TrimEnd('/')))
            {
                throw new UsageException(
                    "An upstream is a base URL without a query, and each but one needs a name of its own: --upstream openai=https://api.openai.com/v1"
                );
            }
        }
    }

    public Dictionary<string, string> ByPrefix { get; } = [];

    /// <summary>Null for a request that names another host, or whose path leads out of every upstream.</summary>
    public Uri? Resolve(string target)
    {
        var first = target is ['/', .. var rest] ? "/" + rest.Split('/', '?')[0] : null;
        var prefix = first is null || ByPrefix.ContainsKey(first) ? first : "";
        return
            prefix is not null
            && ByPrefix.TryGetValue(prefix, out var root)
            && Uri.TryCreate(root + target[prefix.Length..], UriKind.Absolute, out var url)
            && (url.GetLeftPart(UriPartial.Path) + "/").StartsWith(root + "/", StringComparison.Ordinal)
            ? url
            : null;
    }

    [GeneratedRegex(@"\A(?:(?<name>[A-Za-z0-9_-]+)=)?(?<url>.*)\z", RegexOptions.Singleline)]
    private static partial Regex Syntax();
}
