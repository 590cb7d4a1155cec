namespace Stakeout.Servers;

/// <summary>Reads the address of a server that the user named.</summary>
internal static class WebAddress
{
    /// <exception cref="UsageException">It is no web address, or holds a password.</exception>
    public static Uri Parse(string option, string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" }
            ? url
            : throw new UsageException(
                $"{option} is '{text[(text.LastIndexOf('@') + 1)..]}'{(text.Contains('@') ? " with credentials" : "")}. Give an http:// or https:// URL without a user or password."
            );
}
