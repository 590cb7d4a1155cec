using System.Net;

namespace Stakeout.Testing.Wire;

/// <summary>
/// The runtime's events cannot answer a request, only change it. So a request that has an answer is sent, emptied, to the
/// <see cref="SilentServer"/>, and is put back as it was when the response comes.
/// </summary>
internal sealed class Detour
{
    private readonly HttpRequestMessage _request;
    private readonly Uri? _url;
    private readonly HttpMethod _method;
    private readonly HttpContent? _content;
    private readonly Version _version;
    private readonly HttpVersionPolicy _versionPolicy;
    private readonly List<(string Name, string[] Values)> _headers;

    private Detour(HttpRequestMessage request)
    {
        _request = request;
        _url = request.RequestUri;
        _method = request.Method;
        _content = request.Content;
        _version = request.Version;
        _versionPolicy = request.VersionPolicy;
        _headers = [.. request.Headers.NonValidated.Select(header => (header.Key, header.Value.ToArray()))];
    }

    public static Detour Begin(HttpRequestMessage request)
    {
        var detour = new Detour(request);
        request.RequestUri = SilentServer.Address;
        request.Method = HttpMethod.Get;
        request.Content = null;
        request.Version = HttpVersion.Version11;
        request.VersionPolicy = HttpVersionPolicy.RequestVersionExact;
        request.Headers.Clear();
        return detour;
    }

    public void Undo()
    {
        _request.RequestUri = _url;
        _request.Method = _method;
        _request.Content = _content;
        _request.Version = _version;
        _request.VersionPolicy = _versionPolicy;
        _request.Headers.Clear();
        foreach (var (name, values) in _headers)
        {
            _request.Headers.TryAddWithoutValidation(name, values);
        }
    }
}
