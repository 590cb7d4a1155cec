using System.Security.Cryptography;
using System.Text;

namespace Stakeout.Tests.Support.Servers;

/// <summary>npm packages that tests use as real clients and servers, installed once into the user's cache.</summary>
internal static class NodePackages
{
    private const int MaxNameChars = 200;

    private static readonly SemaphoreSlim Installing = new(1);

    /// <summary>Returns the folder in which scripts can import them.</summary>
    public static async Task<string> InstallAsync(params string[] packages)
    {
        TestServers.Require(TestServers.OnPath("npm") is not null, "No npm: install Node.js.");
        var cache = Environment.GetEnvironmentVariable("XDG_CACHE_HOME")
            ?? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");
        var folder = Path.Join(cache, "stakeout", FolderName(packages));
        await Installing.WaitAsync();
        try
        {
            if (!File.Exists(Path.Join(folder, "installed")))
            {
                Directory.CreateDirectory(folder);
                await File.WriteAllTextAsync(Path.Join(folder, "package.json"), """{"private":true}""");
                await ChildProcess.RunAsync(
                    "npm",
                    ["install", "--silent", "--save-exact", "--ignore-scripts", .. packages],
                    folder: folder
                );
                await File.WriteAllTextAsync(Path.Join(folder, "installed"), "");
            }

            return folder;
        }
        finally
        {
            Installing.Release();
        }
    }

    public static async Task<string> RunAsync(string[] packages, string script, params string[] arguments) =>
        await ChildProcess.RunAsync(
            "node",
            ["--input-type=module", "-e", script, .. arguments],
            folder: await InstallAsync(packages)
        );

    private static string FolderName(string[] packages)
    {
        var name = string.Concat(string.Join('+', packages).Select(c => c is '/' or '@' ? '_' : c));
        return name.Length <= MaxNameChars ? name : Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)));
    }
}
