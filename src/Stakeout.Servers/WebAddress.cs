namespace Stakeout.Servers;

/// <summary>Reads the address of a server that the user named.</summary>
internal static class WebAddress
{
    /// <exception cref="UsageException">It is no web address, or holds a password.</exception>
    public static Uri Parse(string option, string text)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" })
        {
            return url;
        }

        // A password must not be printed.
        var credentialsEnd = text.LastIndexOf('@');
        var shown = text[(credentialsEnd + 1)..];
        var note = credentialsEnd >= 0 ? " with credentials" : "";
        throw new UsageException($"{option} is '{shown}'{note}. Give an http:// or https:// URL without a user or password.");
    }
}
