namespace Stakeout.Providers;

internal static class UrlPaths
{
    /// <summary>The path without query or closing slash. The transport needs the same string, so this allocates nothing new.</summary>
    public static ReadOnlySpan<char> Of(Uri uri)
    {
        var path = uri.PathAndQuery.AsSpan();
        return (path.IndexOf('?') is >= 0 and var query ? path[..query] : path).TrimEnd('/');
    }

    /// <summary>The URL without the parts that may hold credentials.</summary>
    public static string Endpoint(Uri uri) =>
        uri.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);

    /// <summary>The percent-decoded text from the last <paramref name="prefix"/> up to the last <paramref name="end"/> after it.</summary>
    public static string? Between(Uri uri, string prefix, string end)
    {
        var path = Of(uri);
        var start = path.LastIndexOf(prefix);
        var rest = start < 0 ? [] : path[(start + prefix.Length)..];
        return rest.LastIndexOf(end) is > 0 and var length ? Uri.UnescapeDataString(rest[..length]) : null;
    }
}
