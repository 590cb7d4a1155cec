using System.Net;

namespace Stakeout.Testing.Wire;

/// <summary>HTTP_PROXY applies to loopback too, and would carry a replayed call off the machine.</summary>
internal sealed class AroundProxy(IWebProxy proxy, Uri direct) : IWebProxy
{
    public ICredentials? Credentials
    {
        get => proxy.Credentials;
        set => proxy.Credentials = value;
    }

    public Uri? GetProxy(Uri destination) => destination.Authority == direct.Authority ? null : proxy.GetProxy(destination);

    public bool IsBypassed(Uri host) => host.Authority == direct.Authority || proxy.IsBypassed(host);
}
