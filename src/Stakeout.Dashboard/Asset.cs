using System.Security.Cryptography;

namespace Stakeout.Dashboard;

/// <summary>An embedded file, under a name that changes with its content, so that a browser may keep it.</summary>
internal sealed record Asset(string Name, string MediaType, byte[] Bytes)
{
    private const int VersionBytes = 6;

    public static Asset Styles { get; } = Load("dashboard.css", "text/css; charset=utf-8");

    public static Asset Script { get; } = Load("dashboard.js", "text/javascript; charset=utf-8");

    public static Asset Icon { get; } = Load("icon.svg", "image/svg+xml");

    public static IReadOnlyList<Asset> All { get; } = [Styles, Script, Icon];

    public string Version { get; } = Convert.ToHexStringLower(SHA256.HashData(Bytes), 0, VersionBytes);

    private static Asset Load(string name, string mediaType)
    {
        using var resource = typeof(Asset).Assembly.GetManifestResourceStream(name)!;
        var bytes = new byte[resource.Length];
        resource.ReadExactly(bytes);
        return new Asset(name, mediaType, bytes);
    }
}
