namespace Stakeout.Providers;

/// <summary>The parts of a request's URL that tell its dialect and its model.</summary>
internal static class UrlPaths
{
    /// <summary>The path without query or closing slash.</summary>
    public static ReadOnlySpan<char> Of(Uri uri)
    {
        // Uri keeps this string, and the transport needs it too, so it costs no new allocation.
        var path = uri.PathAndQuery.AsSpan();
        var queryStart = path.IndexOf('?');
        if (queryStart >= 0)
        {
            path = path[..queryStart];
        }

        return path.TrimEnd('/');
    }

    /// <summary>The URL without the parts that may hold credentials.</summary>
    public static string Endpoint(Uri uri) =>
        uri.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);

    /// <summary>
    /// The percent-decoded text from the last <paramref name="prefix"/> up to the last <paramref name="end"/> after it.
    /// Null when there is none.
    /// </summary>
    public static string? Between(Uri uri, string prefix, string end)
    {
        var path = Of(uri);
        var prefixStart = path.LastIndexOf(prefix);
        if (prefixStart < 0)
        {
            return null;
        }

        var rest = path[(prefixStart + prefix.Length)..];
        var length = rest.LastIndexOf(end);
        if (length <= 0)
        {
            return null;
        }

        return Uri.UnescapeDataString(rest[..length]);
    }
}
